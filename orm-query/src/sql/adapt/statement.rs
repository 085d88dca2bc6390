//! Statements that write.

use std::borrow::Cow;

use super::term::{Form, Term, spelled};
use super::{Adapter, Columns};
use crate::tree::{Assign, ChangeTree, InsertTree, Node, Op, SourceId, SourceTree, UsesTables};
use crate::{Result, SqlDialect, TableDef};

/// The assignments of an upsert into `target`, whose proposed row is stored like the table's own.
pub(crate) fn on_conflict<'a>(
    target: &SourceTree,
    proposed: SourceId,
    set: &'a [Assign],
    dialect: SqlDialect,
) -> Result<Cow<'a, [Assign]>> {
    let reads_any = || set.iter().any(|assign| assign.any_table(&TableDef::has_handling));
    let Some(table) =
        target.as_table().filter(|table| table.has_handling() || reads_any() || needs_guard(table, set.iter()))
    else {
        return Ok(set.into());
    };
    let sources = [target.id, proposed].map(|id| (id, Columns::Table(table))).into();
    Adapter { dialect, sources }.assignments(table, set.to_vec()).map(Cow::Owned)
}

/// Whether text that SQL computes goes into a column that might change it.
pub(super) fn needs_guard<'a>(table: &TableDef, mut set: impl Iterator<Item = &'a Assign>) -> bool {
    let guard = |assign: &Assign| table.columns.get(assign.column.index)?.guard;
    set.any(|assign| assign.value.as_value().is_none() && guard(assign).is_some())
}

impl Adapter {
    pub(super) fn change(&mut self, tree: ChangeTree) -> Result<ChangeTree> {
        let ChangeTree { table, rows, assignments, returning } = tree;
        let rows = self.query(rows, false)?.close(|output| output.node);
        let assignments = assignments.map(|set| self.assignments(table, set)).transpose()?;
        Ok(ChangeTree { table, rows, assignments, returning: self.returning(returning)? })
    }

    pub(super) fn insert(&mut self, mut tree: InsertTree) -> Result<InsertTree> {
        self.source(&mut tree.target)?;
        self.source(&mut tree.source)?;
        tree.assignments = self.assignments(tree.table, tree.assignments)?;
        if let Some(conflict) = &mut tree.conflict {
            self.sources.push((conflict.proposed, Columns::Table(tree.table)));
            conflict.assignments = self.assignments(tree.table, std::mem::take(&mut conflict.assignments))?;
        }
        tree.returning = self.returning(tree.returning)?;
        Ok(tree)
    }

    fn returning(&mut self, outputs: Option<Vec<Node>>) -> Result<Option<Vec<Node>>> {
        let results = |outputs| Ok(self.terms(outputs)?.into_iter().map(|output| output.result(false)).collect());
        outputs.map(results).transpose()
    }

    fn assignments(&mut self, table: &TableDef, set: Vec<Assign>) -> Result<Vec<Assign>> {
        set.into_iter().map(|assign| self.assignment(table, assign)).collect()
    }

    fn assignment(&mut self, table: &TableDef, assign: Assign) -> Result<Assign> {
        // The renderer checks and converts a Rust value as it binds it.
        if matches!(assign.value.op, Op::Value(_) | Op::Invalid(_)) {
            return Ok(assign);
        }
        let Some(target) = table.columns.get(assign.column.index) else { return Ok(assign) };
        let source = assign.value.as_column().and_then(|id| match self.columns_of(id.source)? {
            Columns::Table(table) => table.columns.get(id.index),
            Columns::Forms(_) | Columns::Given => None,
        });
        let mut term = self.term(assign.value)?;
        let fits = term.form == Form::Given || source.is_some_and(|source| source.guard == target.guard);
        if let Some(guard) = target.guard.filter(|_| !fits) {
            term = Term::new(spelled(guard, term.usual()), Form::Usual);
        }
        let Some(handling) = target.handling else { return Ok(Assign { value: term.result(true), ..assign }) };
        if let Some((column, _)) = term.stored.clone().filter(|(_, source)| *source == handling) {
            return Ok(Assign { value: column, ..assign });
        }
        let template = if term.form == Form::Given { &handling.stored } else { &handling.computed };
        let assign = Assign { value: term.usual(), ..assign };
        if template.changes_nothing() {
            return Ok(assign);
        }
        // The stored form may be no number, so the range is checked before.
        let value = assign.kept_in_range().unwrap_or(assign.value);
        Ok(Assign { column: assign.column, value: spelled(template, value), range: None })
    }
}
