//! The block of a `select`.

use std::fmt;

use super::array_form::match_outputs;
use super::column::ColumnsFor;
use super::row::GroupProjection;
use super::source::SourceColumns;
use super::{
    Anchor, ColsOf, Condition, Cte, Expr, FromRow, IntoSelect, Level, Lock, Maybe, NotNull, Nullness, Ordering,
    PerGroup, PerRow, Projection, SameLevel, SameRow, Select, Source, SqlType, Term, Window, Within, limit_of,
    projected,
};
use crate::Kind;
use crate::tree::{
    ColumnId, CteTree, Flaw, Func, GroupTree, Join, Node, SelectTree, SetOp, Sort, SourceId, SourceTree,
};

/// Builds a query. The block says where rows come from and which to keep, and returns what to select.
///
/// The block runs at once, and is ordinary Rust: `if` and `for` make a query dynamic.
pub fn select<P: Projection>(block: impl FnOnce(&mut Query) -> P) -> Select<P::Row> {
    let mut query = Query { tree: SelectTree::default(), distinct_on: Vec::new() };
    block(&mut query).project(&mut query.tree.outputs);
    Select::new(query.finish(P::Level::GROUPED))
}

/// The `q` of [`select`].
pub struct Query {
    tree: SelectTree,
    distinct_on: Vec<Node>,
}

/// The `g` of [`Query::group_by`], which takes only group keys and aggregates.
pub struct Group {
    having: Vec<Node>,
    order: Vec<Sort>,
    limit: Option<Option<u64>>,
    offset: Option<Option<u64>>,
}

impl Query {
    fn finish(mut self, aggregates: bool) -> SelectTree {
        if aggregates {
            self.tree.group.get_or_insert_default();
        }
        self.tree.finished(self.distinct_on)
    }

    fn add(&mut self, mut source: SourceTree, join: Join, on: Option<Node>) {
        source.join = join;
        if !self.tree.sources.is_empty() {
            source.on = on;
        } else if join == Join::Inner {
            self.tree.filters.extend(on);
        } else {
            self.tree.note_flaw(Flaw::query("a left join needs a `from` before it"));
        }
        self.tree.sources.push(source);
    }

    fn add_rows<R: FromRow, N: Nullness>(
        &mut self,
        mut source: SourceTree,
        join: Join,
        on: Option<Node>,
    ) -> ColsOf<R, N> {
        let cols = SourceColumns::of(&mut source).next::<R, N>();
        self.add(source, join, on);
        cols
    }

    /// Reads a table, a query or a CTE, and gives its columns. A second `from` pairs every row with every other.
    pub fn from<S: Source>(&mut self, source: S) -> ColsOf<S::Row> {
        self.add_rows::<S::Row, _>(source.into_source(), Join::Inner, None)
    }

    /// Pairs every row so far with every row of `source`; the same as a further [`from`](Self::from).
    pub fn cross_join<S: Source>(&mut self, source: S) -> ColsOf<S::Row> {
        self.from(source)
    }

    /// Pairs each row so far with the rows of `source` for which `on` holds.
    pub fn join<S: Source, C: Condition<Level: Within<PerRow>>>(
        &mut self,
        source: S,
        on: impl FnOnce(ColsOf<S::Row>) -> C,
    ) -> ColsOf<S::Row> {
        let mut source = source.into_source();
        let cols = SourceColumns::of(&mut source).next::<S::Row, NotNull>();
        self.add(source, Join::Inner, Some(on(cols).into_condition()));
        cols
    }

    /// Like [`join`](Self::join), but a row with no match is kept, so the new columns are optional.
    pub fn left_join<S: Source, C: Condition<Level: Within<PerRow>>>(
        &mut self,
        source: S,
        on: impl FnOnce(ColsOf<S::Row>) -> C,
    ) -> ColsOf<S::Row, Maybe> {
        let mut source = source.into_source();
        let mut columns = SourceColumns::of(&mut source);
        let cols = columns.next::<S::Row, Maybe>();
        let on = on(columns.in_condition().next::<S::Row, NotNull>()).into_condition();
        self.add(source, Join::Left, Some(on));
        cols
    }

    /// Reads two sources and keeps every row of `right`, so the columns of `left` are optional.
    ///
    /// It takes both sides, since columns that were given out already cannot become optional. Either can be a `select`.
    pub fn right_join<A: Source, B: Source, C: Condition<Level: Within<PerRow>>>(
        &mut self,
        left: A,
        right: B,
        on: impl FnOnce(ColsOf<A::Row>, ColsOf<B::Row>) -> C,
    ) -> (ColsOf<A::Row, Maybe>, ColsOf<B::Row>) {
        let right = self.from(right);
        (self.left_join(left, |left| on(left, right)), right)
    }

    /// Reads two sources and keeps every row of both, so all columns are optional.
    pub fn full_join<A: Source, B: Source, C: Condition<Level: Within<PerRow>>>(
        &mut self,
        left: A,
        right: B,
        on: impl FnOnce(ColsOf<A::Row>, ColsOf<B::Row>) -> C,
    ) -> (ColsOf<A::Row, Maybe>, ColsOf<B::Row, Maybe>) {
        let (left, right) = (left.into_source(), right.into_source());
        let on = on(
            A::Row::cols(&mut ColumnsFor(Anchor(left.first_column()), &left.columns())),
            B::Row::cols(&mut ColumnsFor(Anchor(right.first_column()), &right.columns())),
        );
        self.add_rows::<(A::Row, B::Row), Maybe>(full_join(left, right, on.into_condition()), Join::Inner, None)
    }

    /// Pairs each row so far with the rows of a query that may use that row's columns. PostgreSQL and MySQL only.
    pub fn join_lateral<Q: IntoSelect>(&mut self, query: Q) -> ColsOf<Q::Row> {
        self.add_rows::<Q::Row, _>(lateral(query.into_tree()), Join::Inner, None)
    }

    /// Like [`join_lateral`](Self::join_lateral), but a row for which the query is empty is kept.
    pub fn left_join_lateral<Q: IntoSelect>(&mut self, query: Q) -> ColsOf<Q::Row, Maybe> {
        self.add_rows::<Q::Row, _>(lateral(query.into_tree()), Join::Left, Some(Node::truth(true)))
    }

    /// Names a query, so that it can be a source several times: `WITH`.
    pub fn with<Q: IntoSelect>(&mut self, query: Q) -> Cte<Q::Row> {
        self.add_cte(query.into_tree(), None)
    }

    /// [`with`](Self::with), telling SQLite and PostgreSQL whether to compute the query once or to inline it.
    pub fn with_materialized<Q: IntoSelect>(&mut self, query: Q, materialized: bool) -> Cte<Q::Row> {
        self.add_cte(query.into_tree(), Some(materialized))
    }

    fn add_cte<R: FromRow>(&mut self, mut base: SelectTree, materialized: Option<bool>) -> Cte<R> {
        let cte = Cte::new(&mut base);
        self.tree.ctes.push(CteTree { id: cte.id(), base: base.with_depth(), step: None, materialized });
        cte
    }

    /// The rows of `base`, and those that `step` makes from rows found so far, until it finds no new one.
    ///
    /// Repeated rows are dropped, so a cycle ends.
    pub fn with_recursive<Q: IntoSelect, S: IntoSelect<Row: SameRow<Q::Row>>>(
        &mut self,
        base: Q,
        step: impl FnOnce(Cte<Q::Row>) -> S,
    ) -> Cte<Q::Row> {
        self.recursive(base.into_tree(), SetOp::Union, |so_far| step(so_far).into_tree())
    }

    /// Like [`with_recursive`](Self::with_recursive), but repeated rows are kept. It is faster, and a cycle never ends.
    pub fn with_recursive_all<Q: IntoSelect, S: IntoSelect<Row: SameRow<Q::Row>>>(
        &mut self,
        base: Q,
        step: impl FnOnce(Cte<Q::Row>) -> S,
    ) -> Cte<Q::Row> {
        self.recursive(base.into_tree(), SetOp::UnionAll, |so_far| step(so_far).into_tree())
    }

    fn recursive<R: FromRow>(
        &mut self,
        mut base: SelectTree,
        op: SetOp,
        step: impl FnOnce(Cte<R>) -> SelectTree,
    ) -> Cte<R> {
        let cte = Cte::new(&mut base);
        let mut step = step(cte);
        match_outputs::<R>(&mut step, &base);
        if base.outputs.iter().zip(&step.outputs).any(|(a, b)| a.shape.kind == Kind::Text && b.shape.kind == Kind::Json)
        {
            self.tree.note_flaw(Flaw::query("where the step of a recursive query gives an array, so must its base"));
        }
        self.add_recursive(cte.id(), base, op, step);
        cte
    }

    fn add_recursive(&mut self, id: SourceId, base: SelectTree, op: SetOp, step: SelectTree) {
        if step.flaw.is_none() && !step.can_recurse_on(id) {
            self.tree.note_flaw(Flaw::query(
                "the step of a recursive query must read the rows so far exactly once, by `from` or `join`, \
                 and cannot group, sort, limit, use `distinct` or a window, or have a `with` of its own",
            ));
        }
        let widened = |mut tree: SelectTree| {
            let widest = |node: Node| {
                let shape = node.shape;
                Node::call(Func::Widest, vec![node], shape)
            };
            tree.outputs = tree.outputs.into_iter().map(widest).collect();
            tree.with_depth()
        };
        let base = widened(if base.distinct { base.into_subquery() } else { base });
        self.tree.ctes.push(CteTree { id, base, step: Some((op, widened(step))), materialized: None });
    }

    /// Keeps the rows for which `condition` holds. Every filter must hold.
    pub fn filter(&mut self, condition: impl Condition<Level: Within<PerRow>>) {
        self.tree.filters.push(condition.into_condition());
    }

    /// Keeps the rows in which `value` is not NULL, and gives it without its `Option`.
    pub fn non_null<X: Term<Level: Within<PerRow>>>(&mut self, value: X) -> Expr<<X::Type as SqlType>::Base> {
        let node = value.into_term();
        self.tree.filters.push(node.clone().is_null().negated());
        Expr::new(node)
    }

    /// Sorts the rows. Later calls break ties.
    pub fn order_by(&mut self, order: impl Ordering<PerRow>) {
        order.push_to(&mut self.tree.order);
    }

    /// Returns at most `count` rows; 0 means none. The last call wins.
    pub fn limit(&mut self, count: impl TryInto<u64>) {
        self.tree.limit = limit_of(&mut self.tree, count.try_into().ok());
    }

    /// Passes over the first `count` rows. The last call wins.
    pub fn offset(&mut self, count: impl TryInto<u64>) {
        self.tree.offset = limit_of(&mut self.tree, count.try_into().ok());
    }

    /// Drops repeated rows. The query can then be sorted only by what it selects.
    pub fn distinct(&mut self) {
        self.tree.distinct = true;
    }

    /// Of the rows that agree on `keys`, keeps the first in the query's order.
    pub fn distinct_on(&mut self, keys: impl Projection<Level: SameLevel<PerRow>>) {
        keys.project(&mut self.distinct_on);
    }

    /// Locks the rows that are read, until the transaction ends.
    pub fn lock(&mut self, lock: Lock) {
        lock.add_to(&mut self.tree.locks);
    }

    /// Starts a window over the query's rows.
    pub fn window(&self) -> Window {
        Window::new()
    }

    /// Makes one row of all that agree on `keys`: a column, an expression, an entity or a tuple.
    ///
    /// The block gets the keys in the same shape, and returns what to select: keys and aggregates.
    pub fn group_by<K: Projection<Level: SameLevel<PerRow>>, P: GroupProjection>(
        &mut self,
        keys: K,
        block: impl FnOnce(&mut Group, ColsOf<K::Row, NotNull, PerGroup>) -> P,
    ) -> P::Checked {
        let id = SourceId::fresh();
        let mut group = Group { having: Vec::new(), order: Vec::new(), limit: None, offset: None };
        let keys = projected(keys);
        let selected =
            block(&mut group, K::Row::cols(&mut ColumnsFor(Anchor(ColumnId { source: id, index: 0 }), &keys)));
        self.add_group(id, keys, group);
        selected.checked()
    }

    fn add_group(&mut self, id: SourceId, keys: Vec<Node>, group: Group) {
        let tree = &mut self.tree;
        if tree.group.replace(GroupTree { id, keys, having: group.having }).is_some() {
            tree.note_flaw(Flaw::query("a query can have one `group_by`; to group by several keys, pass a tuple"));
        }
        tree.order.extend(group.order);
        if let Some(count) = group.limit {
            tree.limit = limit_of(tree, count);
        }
        if let Some(count) = group.offset {
            tree.offset = limit_of(tree, count);
        }
    }
}

fn full_join(left: SourceTree, right: SourceTree, on: Node) -> SourceTree {
    let mut outputs = left.columns();
    outputs.extend(right.columns());
    outputs.iter_mut().for_each(|output| output.shape.nullable = true);
    let sources = vec![left, SourceTree { join: Join::Full, on: Some(on), ..right }];
    SourceTree::derived(SelectTree { sources, outputs, ..SelectTree::default() })
}

fn lateral(query: SelectTree) -> SourceTree {
    SourceTree { lateral: true, ..SourceTree::derived(query) }
}

impl Group {
    /// Keeps the groups for which `condition` holds.
    pub fn having(&mut self, condition: impl Condition<Level: Within<PerGroup>>) {
        self.having.push(condition.into_condition());
    }

    /// Sorts the groups. Later calls break ties.
    pub fn order_by(&mut self, order: impl Ordering<PerGroup>) {
        order.push_to(&mut self.order);
    }

    /// Returns at most `count` groups; the same as the query's own `limit`.
    pub fn limit(&mut self, count: impl TryInto<u64>) {
        self.limit = Some(count.try_into().ok());
    }

    /// Passes over the first `count` groups; the same as the query's own `offset`.
    pub fn offset(&mut self, count: impl TryInto<u64>) {
        self.offset = Some(count.try_into().ok());
    }

    /// Starts a window over the groups.
    pub fn window(&self) -> Window<PerGroup> {
        Window::new()
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").finish_non_exhaustive()
    }
}

impl fmt::Debug for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Group").finish_non_exhaustive()
    }
}
