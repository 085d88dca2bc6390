//! The assignments of the store's `update` and `upsert`.

use crate::builder::assigned;
use crate::sql::render::{self, Proposed};
use crate::tree::{Assign, ChangeTree, ColumnId, Node, Replacement, SelectTree, SourceId, SourceTree, UsesTables};
use crate::{
    Anchor, Assignments, Effect, NotNull, PerRow, Queryable, Result, Sql, SqlDialect, SqlWriter, TableDef, Value,
};

/// What a closure assigned, with no trace of the closure or of its types.
#[derive(Clone)]
pub struct Assigned {
    table: &'static TableDef,
    target: SourceTree,
    proposed: SourceId,
    assignments: Vec<Assign>,
}

impl UsesTables for Assigned {
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        test(self.table) || self.assignments.iter().any(|assign| assign.any_table(test))
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        self.table = with(self.table);
        self.target.replace_tables(with);
        self.assignments.iter_mut().for_each(|assign| assign.replace_tables(with));
    }
}

impl Assigned {
    /// From `|row| …`.
    pub fn new<E: Queryable, A: Assignments>(set: impl FnOnce(E::Cols<NotNull, PerRow>) -> A) -> Self {
        let mut this = Self::empty(E::table());
        this.assignments = assigned(set(E::cols(Anchor(this.target.first_column()))));
        this
    }

    /// From `|old, new| …`, over the row that is there and the one that was proposed.
    pub fn on_conflict<E: Queryable, A: Assignments>(
        set: impl FnOnce(E::Cols<NotNull, PerRow>, E::Cols<NotNull, PerRow>) -> A,
    ) -> Self {
        let mut this = Self { proposed: SourceId::fresh(), ..Self::empty(E::table()) };
        let new = E::cols(Anchor(ColumnId { source: this.proposed, index: 0 }));
        this.assignments = assigned(set(E::cols(Anchor(this.target.first_column())), new));
        this
    }

    fn empty(table: &'static TableDef) -> Self {
        Self { table, target: SourceTree::table(table), proposed: SourceId::default(), assignments: Vec::new() }
    }

    /// Whether nothing was assigned. Then there is no SQL to ask for.
    pub fn is_empty(&self) -> bool {
        self.assignments.is_empty()
    }

    /// Whether a value reads other rows, and so may take any time.
    pub fn has_subquery(&self) -> bool {
        let reads = |visit: crate::tree::Visit<'_>| !matches!(visit, crate::tree::Visit::Node(_));
        self.assignments.iter().any(|assign| assign.value.any(&reads))
    }

    /// The references that are set to a plain value, for finding the one that a database refused.
    pub fn plain_references(&self) -> (Vec<&'static crate::ColumnDef>, Vec<Value<'static>>) {
        let refers = |at: &usize| self.table.foreign_keys.iter().any(|reference| reference.columns.contains(at));
        let plain = |assign: &Assign| match &assign.value.op {
            crate::tree::Op::Value(value) if refers(&assign.column.index) => {
                Some((self.table.columns.get(assign.column.index)?, value.clone()))
            }
            _ => None,
        };
        self.assignments.iter().filter_map(plain).unzip()
    }

    /// Whether the column at `position` is assigned.
    pub fn sets(&self, position: usize) -> bool {
        self.assignments.iter().any(|assign| assign.column.index == position)
    }

    /// The `UPDATE` of the row whose columns at `positions` equal `values`.
    ///
    /// `proposed` holds the `new` row of [`on_conflict`](Self::on_conflict), by position among the table's columns.
    pub fn update(
        self,
        dialect: SqlDialect,
        positions: &[usize],
        values: &[Value<'_>],
        proposed: &[(usize, Value<'_>)],
    ) -> Result<Sql<'static>> {
        let equals = |(column, value): (Node, &Value<'_>)| column.equals_value(Node::value(value.clone().into_owned()));
        let filters = self.target.pick(positions).into_iter().zip(values).map(equals).collect();
        let rows = SelectTree { sources: vec![self.target], filters, ..SelectTree::default() };
        let tree = ChangeTree { table: self.table, rows, assignments: Some(self.assignments), returning: None };
        render::change(&tree, dialect, Some((self.proposed, Proposed::Bound(proposed))), Effect::WriteFew)
    }

    /// Appends what follows `ON CONFLICT … DO UPDATE SET `. The insert must not give its table an alias.
    pub fn write_do_update(&self, out: &mut SqlWriter<'_>) -> Result<()> {
        render::do_update(out, &self.target, self.proposed, &self.assignments)
    }
}
