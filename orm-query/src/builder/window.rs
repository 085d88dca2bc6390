//! Window functions.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Bound, RangeBounds};

use super::array_form::shape_among;
use super::unsigned::{aggregated, measurable};
use super::{Expr, Level, Number, Ordering, PerRow, Projection, SameLevel, SqlType, Term, Windowed, Within};
use crate::tree::{Agg, Aggregate, Flaw, Frame, FrameUnit, Node, Shape, WindowTree};

/// The rows, or the groups, that a window function looks at. `q.window()` and `g.window()` start one.
///
/// With an order and no frame, the frame runs from the partition's start to the last row that ties with the current one.
#[must_use = "a window does nothing until a function such as `row_number` is called on it"]
pub struct Window<L = PerRow> {
    tree: WindowTree,
    marker: PhantomData<fn() -> L>,
}

type Base<X> = <<X as Term>::Type as SqlType>::Base;

fn windowed(window: &WindowTree, func: Agg, args: Vec<Node>, shape: Shape) -> Node {
    let call = Aggregate { window: Some(measurable(window.clone())), ..Aggregate::new(func, args) };
    if call.operands().any(Node::has_window) {
        let flaw =
            Flaw::query("a window cannot be sorted or partitioned by a window function: select that in a subquery");
        return Node::invalid(flaw, shape);
    }
    Node::aggregate(call, shape)
}

fn frame(unit: FrameUnit, start: Bound<&i64>, end: Bound<&i64>) -> Option<Frame> {
    let offset = |bound: Bound<&i64>, inward: i64| match bound {
        Bound::Included(offset) => Some(*offset),
        Bound::Excluded(offset) => Some(offset.saturating_add(inward)),
        Bound::Unbounded => None,
    };
    // MariaDB counts rows in 32 bits.
    let clamp =
        |offset: i64| if unit == FrameUnit::Range { offset.max(-i64::MAX) } else { offset.clamp(-(1 << 30), 1 << 30) };
    Some(Frame { unit, start: offset(start, 1).map(clamp), end: offset(end, -1).map(clamp) })
}

impl<L: Level> Window<L> {
    pub(crate) fn new() -> Self {
        Self { tree: WindowTree::default(), marker: PhantomData }
    }

    fn call<T: SqlType>(&self, func: Agg, args: Vec<Node>) -> Expr<T, Windowed<L>> {
        let shape = shape_among::<T>(&args);
        Expr::new(windowed(&self.tree, func, args, shape))
    }

    fn aggregate<X: Term, T: SqlType>(&self, func: Agg, value: X) -> Expr<T, Windowed<L>> {
        let operand = value.into_term();
        let shape = shape_among::<T>(std::slice::from_ref(&operand));
        Expr::new(aggregated::<X::Type>(func, operand, shape, |operand, shape| {
            windowed(&self.tree, func, vec![operand], shape)
        }))
    }

    /// Starts afresh for each value of `keys`: a column, an expression, an entity or a tuple.
    pub fn partition_by(mut self, keys: impl Projection<Level: SameLevel<L>>) -> Self {
        keys.project(&mut self.tree.partition);
        self
    }

    /// Orders the rows of each partition. Later calls break ties.
    pub fn order_by(mut self, order: impl Ordering<L>) -> Self {
        order.push_to(&mut self.tree.order);
        self
    }

    /// A frame counted in rows from the current one: `-2..=0` is it and the two before, `..=0` all up to it, `..` all.
    pub fn rows(mut self, offsets: impl RangeBounds<i64>) -> Self {
        self.tree.frame = frame(FrameUnit::Rows, offsets.start_bound(), offsets.end_bound());
        self
    }

    /// A frame of the rows whose sort key is within `offsets` of the current row's, in the direction of the order.
    ///
    /// An offset other than 0 needs exactly one key, an integer or a float.
    pub fn range(mut self, offsets: impl RangeBounds<i64>) -> Self {
        self.tree.frame = frame(FrameUnit::Range, offsets.start_bound(), offsets.end_bound());
        self
    }

    /// A frame counted in runs of rows that tie. Not on MySQL or MariaDB.
    pub fn groups(mut self, offsets: impl RangeBounds<i64>) -> Self {
        self.tree.frame = frame(FrameUnit::Groups, offsets.start_bound(), offsets.end_bound());
        self
    }

    /// The row's place in its partition, from 1.
    pub fn row_number(&self) -> Expr<i64, Windowed<L>> {
        self.call(Agg::RowNumber, Vec::new())
    }

    /// The row's rank, with gaps after ties: 1, 1, 3.
    pub fn rank(&self) -> Expr<i64, Windowed<L>> {
        self.call(Agg::Rank, Vec::new())
    }

    /// The row's rank, without gaps: 1, 1, 2.
    pub fn dense_rank(&self) -> Expr<i64, Windowed<L>> {
        self.call(Agg::DenseRank, Vec::new())
    }

    /// The share of the partition's other rows that rank before this one.
    pub fn percent_rank(&self) -> Expr<f64, Windowed<L>> {
        self.call(Agg::PercentRank, Vec::new())
    }

    /// The share of the partition's rows that rank before this one or tie with it.
    pub fn cume_dist(&self) -> Expr<f64, Windowed<L>> {
        self.call(Agg::CumeDist, Vec::new())
    }

    /// Which of `buckets` equal parts of its partition the row is in, from 1.
    pub fn ntile(&self, buckets: u32) -> Expr<i64, Windowed<L>> {
        self.call(Agg::Ntile(buckets), Vec::new())
    }

    /// `value` in the row that is `rows` before this one.
    pub fn lag<X: Term<Level: Within<L>>>(&self, value: X, rows: u32) -> Expr<Option<Base<X>>, Windowed<L>> {
        self.call(Agg::Lag(rows), vec![value.into_term()])
    }

    /// `value` in the row that is `rows` after this one.
    pub fn lead<X: Term<Level: Within<L>>>(&self, value: X, rows: u32) -> Expr<Option<Base<X>>, Windowed<L>> {
        self.call(Agg::Lead(rows), vec![value.into_term()])
    }

    /// `value` in the first row of the frame, which can be empty.
    pub fn first_value<X: Term<Level: Within<L>>>(&self, value: X) -> Expr<Option<Base<X>>, Windowed<L>> {
        self.call(Agg::FirstValue, vec![value.into_term()])
    }

    /// `value` in the last row of the frame.
    pub fn last_value<X: Term<Level: Within<L>>>(&self, value: X) -> Expr<Option<Base<X>>, Windowed<L>> {
        self.call(Agg::LastValue, vec![value.into_term()])
    }

    /// `value` in the `nth` row of the frame, counted from 1.
    pub fn nth_value<X: Term<Level: Within<L>>>(&self, value: X, nth: u32) -> Expr<Option<Base<X>>, Windowed<L>> {
        self.call(Agg::NthValue(nth), vec![value.into_term()])
    }

    /// How many rows the frame has.
    pub fn count_rows(&self) -> Expr<i64, Windowed<L>> {
        self.call(Agg::CountRows, Vec::new())
    }

    /// In how many rows of the frame `value` is not NULL.
    pub fn count<X: Term<Level: Within<L>>>(&self, value: X) -> Expr<i64, Windowed<L>> {
        self.call(Agg::Count, vec![value.into_term()])
    }

    /// The sum of `value` over the frame.
    pub fn sum<X: Term<Level: Within<L>>>(&self, value: X) -> Expr<Option<<Base<X> as Number>::Sum>, Windowed<L>>
    where
        Base<X>: Number,
    {
        self.aggregate(Agg::Sum, value)
    }

    /// The mean of `value` over the frame.
    pub fn avg<X: Term<Level: Within<L>>>(&self, value: X) -> Expr<Option<<Base<X> as Number>::Average>, Windowed<L>>
    where
        Base<X>: Number,
    {
        self.aggregate(Agg::Avg, value)
    }

    /// The least `value` in the frame.
    pub fn min<X: Term<Level: Within<L>>>(&self, value: X) -> Expr<Option<Base<X>>, Windowed<L>> {
        self.aggregate(Agg::Min, value)
    }

    /// The greatest `value` in the frame.
    pub fn max<X: Term<Level: Within<L>>>(&self, value: X) -> Expr<Option<Base<X>>, Windowed<L>> {
        self.aggregate(Agg::Max, value)
    }
}

impl<L> Clone for Window<L> {
    fn clone(&self) -> Self {
        Self { tree: self.tree.clone(), marker: PhantomData }
    }
}

impl<L> fmt::Debug for Window<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Window").finish_non_exhaustive()
    }
}
