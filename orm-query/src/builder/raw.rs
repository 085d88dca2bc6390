//! SQL of the user's own.

use super::operand::sealed::Seal;
use super::raw_values::{Extent, Pending, either_form};
use super::statement::counts_rows;
use super::typing::shape;
use super::typing::shapes_of;
use super::{
    Col, Condition, Expr, Fetch, Filtered, Fits, FromRow, IntoSelect, Level, Operand, PerGroup, PerRow, Queryable,
    Select, SqlType, Statement, Table, Within,
};
use crate::sequence_columns::Sequences;
use crate::tree::{
    Flaw, MAX_DEPTH, Node, Op, QueryTree, RawPart, RawTree, Relation, Rows, SelectTree, Shape, SourceTree,
    StatementTree,
};
use crate::{Decode, Error, ErrorKind, Kind, Result, RowReader, Value};

/// What `sql!` makes: SQL of your own, with its values bound.
///
/// As it stands it is a statement for `execute`, a query for `all`, `first`, `one` and `stream`, and a condition.
#[derive(Clone, Default)]
#[must_use = "SQL does nothing until it is run, or put in a query"]
pub struct RawSql(pub(crate) RawTree, Pending);

impl RawSql {
    /// The SQL as an expression of type `T`. Nothing checks that it has that type until a row is read.
    pub fn expr<T: SqlType>(self) -> Expr<T> {
        self.into_expr()
    }

    /// The SQL as an aggregate of type `T`. The columns in it need not be group keys.
    pub fn aggregate<T: SqlType>(self) -> Expr<T, PerGroup> {
        Self(RawTree { aggregate: true, ..self.0 }, self.1).into_expr()
    }

    /// The SQL, which is one `SELECT`, as a query of the builder's: to count it, page it, or use it as a source.
    pub fn rows<R: FromRow>(self) -> Select<R> {
        let (mut shapes, mut elements) = (shapes_of::<R>(), Vec::new());
        R::array_elements(&mut elements);
        let mut flaw = None;
        for (shape, _) in shapes.iter_mut().zip(elements).filter(|(_, element)| element.is_some()) {
            flaw = self.sequence_shape(shape, Extent::Statement).err();
        }
        let relation = Relation::Raw(Box::new(self.finish(Extent::Statement)));
        let mut tree = SelectTree::of(SourceTree::new(relation, shapes));
        flaw.into_iter().for_each(|flaw| tree.note_flaw(flaw));
        Select::new(tree)
    }

    fn finish(self, extent: Extent) -> RawTree {
        self.1.settle(self.0, extent)
    }

    /// Makes the shape of a `Vec` that the SQL gives that of an array, if it is one.
    fn sequence_shape(&self, shape: &mut Shape, extent: Extent) -> Result<(), Box<Flaw>> {
        match self.1.sequences(&self.0, extent) {
            Sequences { arrays: true, lists: true } => return Err(either_form()),
            Sequences { arrays: true, lists: false } => shape.kind = Kind::Json,
            Sequences { arrays: false, .. } => {}
        }
        Ok(())
    }

    fn push_typed<T: SqlType>(&mut self, node: Node) {
        let part = self.1.part::<T>(node, self.0.parts.len());
        self.push_node(part);
    }
}

#[doc(hidden)]
impl RawSql {
    pub fn push_text(&mut self, text: &'static str) {
        self.0.parts.push(RawPart::Text(text));
    }

    /// `{..items}`. Each item is put in by a closure that `sql!` writes, where references to it can be seen through.
    pub fn push_list<I>(&mut self, items: impl IntoIterator<Item = I>, push: impl Fn(I, &mut Self)) {
        let mut each = Self::default();
        let mut ends = Vec::new();
        for item in items {
            push(item, &mut each);
            ends.push(each.0.parts.len());
        }
        self.push_items(each, &ends);
    }

    /// `{Game.*}`.
    pub fn push_columns<E: Queryable>(&mut self, _: Table<E>) {
        self.0.parts.push(RawPart::Columns(E::table()));
    }

    fn push_items(&mut self, Self(items, pending): Self, ends: &[usize]) {
        let value = |part: &RawPart| match part {
            RawPart::Node(Node { op: Op::Value(value), .. }) => Some(value.clone()),
            _ => None,
        };
        let values: Option<Vec<_>> = items.parts.iter().map(value).collect();
        if let Some(values) = values.filter(|values| values.len() == ends.len() && pending.values.is_empty()) {
            let kinds = values.first().map(Value::kind).into_iter().collect();
            return self.0.parts.push(RawPart::List(Box::new(Rows { kinds, values })));
        }
        self.0.depth = self.0.depth.max(items.depth);
        let mut places = Vec::new();
        for (at, part) in items.parts.into_iter().enumerate() {
            if at > 0 && ends.binary_search(&at).is_ok() {
                self.push_text(", ");
            }
            places.push(self.0.parts.len());
            self.0.parts.push(part);
        }
        self.1.extend(&pending, |at| places[at]);
    }

    pub fn into_expr<T: SqlType, L: Level>(self) -> Expr<T, L> {
        let mut shape = shape::<T>();
        if T::ELEMENT.is_some()
            && let Err(flaw) = self.sequence_shape(&mut shape, Extent::Expression)
        {
            return Expr::new(Node::invalid(flaw, shape));
        }
        Expr::new(Node::raw(self.finish(Extent::Expression), shape))
    }

    fn push_node(&mut self, node: Node) {
        self.0.depth = self.0.depth.max(node.depth);
        self.0.parts.push(RawPart::Node(node));
    }

    fn push_select(&mut self, select: SelectTree) {
        let select = select.with_depth();
        select.outputs.iter().for_each(|output| self.1.meet(output));
        self.0.depth = self.0.depth.max(select.depth);
        if self.0.depth >= MAX_DEPTH {
            return self.push_node(Node::invalid(Flaw::too_deep(), Shape::BOOL));
        }
        self.0.parts.push(RawPart::Select(Box::new(select)));
    }
}

/// What a function that `sql_function!` declared takes for a parameter of type `T`: any [`Operand`] that fits it.
pub trait Argument<T, L> {
    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn push_to(self, sql: &mut RawSql);
}

impl<T: SqlType, L, O: Operand<T::Base, Null: Fits<T::Null>, Level: Within<L>>> Argument<T, L> for O {
    const SEAL: Seal = Seal;

    fn push_to(self, sql: &mut RawSql) {
        sql.push_typed::<T>(self.into_operand());
    }
}

/// What can stand in the braces of `sql!`.
///
/// A Rust value is bound. A column, an expression, a query or another `sql!` is written in place. A table is written as
/// its name.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be put into `sql!`",
    label = "expected a value that a column can hold, a column, an expression, a query or a table",
    note = "for a list, write `IN ({{..list}})`"
)]
pub trait Interpolate {
    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn interpolate(&self, sql: &mut RawSql);
}

macro_rules! interpolate {
    ($([$($generics:tt)*] $type:ty, |$this:ident, $sql:ident| $push:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Interpolate for $type {
            const SEAL: Seal = Seal;

            fn interpolate(&self, $sql: &mut RawSql) {
                let $this = self;
                $push;
            }
        }
    )*};
}

fn text(text: Option<&str>) -> Node {
    Node::value(text.map_or(Value::Null(Kind::Text), |text| Value::Text(text.to_owned().into())))
}

interpolate! {
    [T: SqlType] T, |value, sql| sql.push_typed::<T>(Node::encoded(value.encode(), T::KIND));
    [] str, |value, sql| sql.push_node(text(Some(value)));
    [] Option<&str>, |value, sql| sql.push_node(text(*value));
    [] [u8], |bytes, sql| sql.push_node(Node::value(Value::Bytes(bytes.to_vec().into())));
    [T: SqlType, L] Col<T, L>, |column, sql| sql.push_typed::<T>(column.node());
    [T, L] Expr<T, L>, |expr, sql| {
        sql.1.meet(&expr.node);
        sql.push_node(expr.node.clone());
    };
    [R: FromRow] Select<R>, |query, sql| sql.push_select(query.into_tree());
    [E: Queryable] Filtered<E>, |query, sql| sql.push_select(query.into_tree());
    [E: Queryable] Table<E>, |_table, sql| sql.0.parts.push(RawPart::Table(E::table()));
    [] RawSql, |inner, sql| {
        sql.0.depth = sql.0.depth.max(inner.0.depth);
        let start = sql.0.parts.len();
        sql.1.extend(&inner.1, |at| start + at);
        sql.0.parts.extend(inner.0.parts.iter().cloned());
    };
}

#[diagnostic::do_not_recommend]
impl Condition for RawSql {
    type Level = PerRow;
    const SEAL: Seal = Seal;

    fn into_condition(self) -> Node {
        Node::raw(self.finish(Extent::Expression), shape::<Option<bool>>())
    }
}

#[diagnostic::do_not_recommend]
impl Statement for RawSql {
    counts_rows!();

    fn into_statement(self) -> StatementTree {
        StatementTree::Raw(self.finish(Extent::Statement))
    }
}

/// The builder's own queries have the right columns by construction; these may not.
fn read_all<R: FromRow>(row: &mut RowReader<'_>) -> Result<R> {
    let width = row.remaining();
    let read = R::read(row);
    if read.is_ok() && row.remaining() == 0 {
        return read;
    }
    match shapes_of::<R>().len() {
        wanted if wanted == width || wanted == 0 => read,
        wanted => {
            let message = format!("the SQL gives {width} columns, and the Rust type of its rows has {wanted}");
            Err(Error::new(ErrorKind::InvalidValue, message))
        }
    }
}

#[diagnostic::do_not_recommend]
impl<R: FromRow> Fetch<R> for RawSql {
    const DECODE: Decode<R> = read_all;

    fn into_query<'a>(self) -> QueryTree<'a>
    where
        Self: 'a,
    {
        QueryTree::Raw(self.finish(Extent::Statement))
    }
}
