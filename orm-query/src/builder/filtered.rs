//! The shorthand for one table.

use std::fmt;
use std::marker::PhantomData;

use super::source::SourceColumns;
use super::{
    Anchor, Assignments, Change, ColsOf, Condition, IntoSelect, Level, Lock, NotNull, Ordering, PerRow, Projection,
    Queryable, Select, Source, Table, Within, assigned, limit_of,
};
use crate::tree::{Assign, ChangeTree, Renaming, SelectTree, SourceId, SourceTree};
use crate::{Entity, TableDef};

/// Some rows of one table: a query for their entities, and the start of an update or a delete.
#[must_use = "a query does nothing until it is run, as by `tx.all(query)`"]
pub struct Filtered<E> {
    rows: Rows,
    marker: PhantomData<fn() -> E>,
}

#[derive(Clone)]
struct Rows {
    table: &'static TableDef,
    at: Anchor,
    /// It has no outputs yet.
    tree: Box<SelectTree>,
}

impl Rows {
    fn all(table: &'static TableDef) -> Self {
        let source = SourceTree::table(table);
        let at = Anchor(source.first_column());
        Self { table, at, tree: Box::new(SelectTree { sources: vec![source], ..SelectTree::default() }) }
    }

    fn entities(self) -> SelectTree {
        let outputs = self.tree.sources.first().map(SourceTree::columns).unwrap_or_default();
        SelectTree { outputs, ..*self.tree }
    }

    fn selected(mut self, aggregates: bool) -> SelectTree {
        if aggregates {
            self.tree.group = Some(Default::default());
        }
        self.tree.finished(Vec::new())
    }

    /// The same, as a query that an aggregate can be put over without losing the limit.
    fn for_aggregate(self) -> Self {
        if !self.tree.has_limit_or_offset() && self.tree.locks.is_empty() {
            let tree = Box::new(SelectTree { order: Vec::new(), ..*self.tree });
            return Self { tree, ..self };
        }
        let table = self.table;
        let source = SourceTree::derived(self.entities());
        let at = Anchor(source.first_column());
        Self { table, at, tree: Box::new(SelectTree { sources: vec![source], ..SelectTree::default() }) }
    }

    fn change(self, assignments: Option<Vec<Assign>>) -> ChangeTree {
        ChangeTree { table: self.table, rows: *self.tree, assignments, returning: None }
    }
}

impl<E: Queryable> Filtered<E> {
    #[inline]
    fn filtered(self) -> Self {
        self
    }

    #[inline]
    fn cols(&self) -> E::Cols<NotNull, PerRow> {
        E::cols(self.rows.at)
    }
}

impl<E: Queryable> Table<E> {
    #[inline]
    fn filtered(self) -> Filtered<E> {
        Filtered { rows: Rows::all(E::table()), marker: PhantomData }
    }
}

macro_rules! on_rows {
    ($($method:item)*) => {
        impl<E: Queryable> Table<E> { $($method)* }
        impl<E: Queryable> Filtered<E> { $($method)* }
    };
}

on_rows! {
    /// Keeps the rows for which the condition holds. Every filter must hold.
    pub fn filter<C: Condition<Level: Within<PerRow>>>(self, condition: impl FnOnce(E::Cols<NotNull, PerRow>) -> C) -> Filtered<E> {
        let mut this = self.filtered();
        let condition = condition(this.cols()).into_condition();
        this.rows.tree.filters.push(condition);
        this
    }

    /// Sorts the rows. Later calls break ties.
    pub fn order_by<O: Ordering<PerRow>>(self, order: impl FnOnce(E::Cols<NotNull, PerRow>) -> O) -> Filtered<E> {
        let mut this = self.filtered();
        order(this.cols()).push_to(&mut this.rows.tree.order);
        this
    }

    /// Keeps at most `count` rows, also for an update or a delete; 0 means none. The last call wins.
    pub fn limit(self, count: impl TryInto<u64>) -> Filtered<E> {
        let mut this = self.filtered();
        this.rows.tree.limit = limit_of(&mut this.rows.tree, count.try_into().ok());
        this
    }

    /// Passes over the first `count` rows. The last call wins.
    pub fn offset(self, count: impl TryInto<u64>) -> Filtered<E> {
        let mut this = self.filtered();
        this.rows.tree.offset = limit_of(&mut this.rows.tree, count.try_into().ok());
        this
    }

    /// Locks the rows until the transaction ends.
    pub fn lock(self, lock: Lock) -> Filtered<E> {
        let mut this = self.filtered();
        lock.add_to(&mut this.rows.tree.locks);
        this
    }

    /// Selects something other than whole entities: columns, expressions, or aggregates over these rows.
    pub fn select<P: Projection>(self, selected: impl FnOnce(E::Cols<NotNull, PerRow>) -> P) -> Select<P::Row> {
        let mut rows = self.filtered().rows;
        if P::Level::GROUPED {
            rows = rows.for_aggregate();
        }
        selected(E::cols(rows.at)).project(&mut rows.tree.outputs);
        Select::new(rows.selected(P::Level::GROUPED))
    }

    /// A statement that changes these rows. Every assignment reads the row as it was before.
    pub fn update<A: Assignments>(self, set: impl FnOnce(E::Cols<NotNull, PerRow>) -> A) -> Change<E> {
        let this = self.filtered();
        let assignments = assigned(set(this.cols()));
        Change::new(this.rows.change(Some(assignments)))
    }

    /// A statement that changes each of these rows from the row of `source` that `on` matches it with.
    ///
    /// With [`values`](super::values) as the source, it sets a value per row. No row should match twice.
    pub fn update_from<S: Source, C: Condition<Level: Within<PerRow>>, A: Assignments>(
        self,
        source: S,
        on: impl FnOnce(E::Cols<NotNull, PerRow>, ColsOf<S::Row>) -> C,
        set: impl FnOnce(E::Cols<NotNull, PerRow>, ColsOf<S::Row>) -> A,
    ) -> Change<E> {
        let (mut this, mut source) = (self.filtered(), source.into_source());
        let (own, other) = (this.cols(), SourceColumns::of(&mut source).next::<S::Row, NotNull>());
        source.on = Some(on(own, other).into_condition());
        this.rows.tree.sources.push(source);
        Change::new(this.rows.change(Some(assigned(set(own, other)))))
    }

    /// A statement that deletes these rows.
    pub fn delete(self) -> Change<E> {
        Change::new(self.filtered().rows.change(None))
    }
}

impl<E: Queryable> From<Table<E>> for Filtered<E> {
    fn from(table: Table<E>) -> Self {
        table.filtered()
    }
}

impl<E: Queryable> IntoSelect for Table<E> {
    type Row = Entity<E>;

    #[inline]
    fn into_tree(self) -> SelectTree {
        SelectTree::of(SourceTree::table(E::table()))
    }
}

impl<E: Queryable> IntoSelect for Filtered<E> {
    type Row = Entity<E>;

    #[inline]
    fn into_tree(self) -> SelectTree {
        self.rows.entities()
    }
}

#[diagnostic::do_not_recommend]
impl<E: Queryable> IntoSelect for &Filtered<E> {
    type Row = Entity<E>;

    fn into_tree(self) -> SelectTree {
        self.rows.clone().entities()
    }
}

impl<E> Clone for Filtered<E> {
    fn clone(&self) -> Self {
        // The copy may become a subquery of the original, and compare its own columns with the original's.
        let mut rows = self.rows.clone();
        let renaming = Renaming { from: rows.at.0.source, to: SourceId::fresh() };
        renaming.select(&mut rows.tree);
        rows.at.0.source = renaming.to;
        Self { rows, marker: PhantomData }
    }
}

impl<E> fmt::Debug for Filtered<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Select::<()>::new(self.rows.clone().entities()).fmt(f)
    }
}
