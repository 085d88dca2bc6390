//! `INSERT … SELECT`.

use super::scope::{Proposed, Scope};
use super::{Renderer, adapt, invalid, note_documents};
use crate::sql::given::check_given_values;
use crate::tree::{Assign, Conflict, InsertTree};
use crate::{ColumnDef, Effect, Error, ErrorKind, Fill, KeySource, Result, Sql, SqlDialect, SqlWriter, TableDef};

pub(crate) fn insert(tree: &InsertTree, dialect: SqlDialect) -> Result<Sql<'static>> {
    check_given_values(&tree.assignments, tree.table, (std::slice::from_ref(&tree.source), &[]), dialect)?;
    let tree = &*adapt::insert(tree, dialect)?;
    let columns = Assign::columns(&tree.assignments, &tree.target)?;
    check_columns(tree.table, &columns)?;
    let mut out = SqlWriter::new(dialect);
    Renderer::new(&mut out).insert(tree, &columns)?;
    note_documents(&mut out, tree.returning.as_deref().unwrap_or_default());
    out.finish(Some(tree.table), Effect::Any)
}

fn check_columns(table: &TableDef, columns: &[&ColumnDef]) -> Result<()> {
    for (at, def) in table.columns.iter().enumerate() {
        let key_source = table.key.contains(&at).then_some(table.key_source);
        let is_filled = def.nullable || def.fill != Fill::Nothing || matches!(key_source, Some(KeySource::Default(_)));
        let problem = match (columns.iter().any(|set| std::ptr::eq(*set, def)), key_source) {
            // PostgreSQL's counter would not move past such keys, and a later insert would collide with one.
            (true, Some(KeySource::Auto)) => "is counted up by the database; to choose keys, use `insert_key`",
            (false, Some(KeySource::Auto)) => continue,
            (false, _) if !is_filled => "is required and has no default, so `insert_from` must set it",
            _ => continue,
        };
        let error = Error::new(ErrorKind::InvalidQuery, format!("{}.{} {problem}", def.entity, def.field));
        return Err(error.about(def.entity, vec![def.field]));
    }
    if columns.is_empty() { Err(invalid("`insert_from` must set at least one field")) } else { Ok(()) }
}

impl Renderer<'_, '_> {
    fn insert(&mut self, tree: &InsertTree, columns: &[&ColumnDef]) -> Result<()> {
        let proposed =
            if self.dialect.capabilities().has_on_conflict { Proposed::Excluded } else { Proposed::ValuesFunction };
        let proposed = tree.conflict.as_ref().map(|conflict| (conflict.proposed, proposed));
        let target = &self.target_scope(std::slice::from_ref(&tree.target), proposed);
        let sources = std::slice::from_ref(&tree.source);
        let source = &Scope { sources, first_alias: self.take_aliases(1), ..Scope::default() };

        self.push("INSERT INTO ").out.table(tree.table);
        self.push(" ").names(columns.iter().copied());
        self.push(" SELECT ");
        self.each(columns.iter().zip(&tree.assignments), ", ", |r, (def, set)| r.stored_value(source, def, set))?;
        self.from(source)?;
        if let Some(conflict) = &tree.conflict {
            self.on_conflict(target, tree, conflict)?;
        }
        if tree.returning.is_some() && !self.dialect.capabilities().has_insert_returning {
            return Err(self.unsupported("`returning` on an insert"));
        }
        self.returning(target, tree.returning.as_deref())
    }

    fn names<'c>(&mut self, columns: impl Iterator<Item = &'c ColumnDef>) {
        for (at, def) in columns.enumerate() {
            self.push(if at == 0 { "(" } else { ", " }).out.ident(def.name);
        }
        self.push(")");
    }

    fn on_conflict(&mut self, scope: &Scope<'_>, tree: &InsertTree, conflict: &Conflict) -> Result<()> {
        let table = tree.table;
        let unique = table.uniques.get(conflict.unique).ok_or_else(|| invalid("the table has no such unique"))?;
        if self.dialect.capabilities().has_on_conflict {
            // Without a WHERE, SQLite would read ON as the start of a join condition.
            self.push(" WHERE TRUE ON CONFLICT ").names(table.pick(unique.columns));
            if conflict.assignments.is_empty() {
                self.push(" DO NOTHING");
                return Ok(());
            }
            return self.push(" DO UPDATE SET ").assignments(scope, &tree.target, &conflict.assignments);
        }
        let sets_key = tree.assignments.iter().any(|assign| table.key.contains(&assign.column.index));
        if table.uniques.len() > 1 || table.has_unique_index || (sets_key && table.key != unique.columns) {
            // ON DUPLICATE KEY cannot be told which unique to handle, so it might overwrite the wrong row.
            return Err(
                self.unsupported("`on_conflict` on a table where another unique could clash; use `upsert_many`")
            );
        }
        self.push(" ON DUPLICATE KEY UPDATE ");
        if !conflict.assignments.is_empty() {
            return self.assignments(scope, &tree.target, &conflict.assignments);
        }
        let unchanged = tree.target.pick(unique.columns).into_iter().take(1);
        let unchanged: Vec<Assign> =
            unchanged.filter_map(|value| Some(Assign { column: value.as_column()?, value, range: None })).collect();
        self.assignments(scope, &tree.target, &unchanged)
    }
}
