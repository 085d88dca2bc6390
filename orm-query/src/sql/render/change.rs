//! `UPDATE` and `DELETE`.

use super::list::longest_run_of_placeholders;
use super::scope::{Place, Proposed, Scope};
use super::select::Outputs;
use super::{Renderer, adapt, note_documents};
use crate::sql::given::check_given_values;
use crate::tree::{Assign, ChangeTree, Node, Op, SourceId, SourceTree, Visit};
use crate::{ColumnDef, Effect, Error, ErrorKind, Kind, Result, Sql, SqlDialect, SqlWriter, TableDef};

/// An update or a delete as one statement. `proposed` is the row that an upsert's assignments may read.
pub(crate) fn change(
    tree: &ChangeTree,
    dialect: SqlDialect,
    proposed: Option<(SourceId, Proposed<'_>)>,
    effect: Effect,
) -> Result<Sql<'static>> {
    if let Some(flaw) = &tree.rows.flaw {
        return Err(flaw.error());
    }
    if needs_key_steps(tree, dialect) {
        let what = "`returning` in one statement here; `execute` runs it as three in a transaction";
        return Err(super::unsupported(dialect, what));
    }
    let stage_limit = match dialect {
        SqlDialect::Sqlite | SqlDialect::Postgres => None,
        // With a limit, MySQL must compute the subquery before it writes, and cannot merge it into the statement.
        SqlDialect::MySql | SqlDialect::MariaDb => Some(u64::MAX),
    };
    check_given_values(
        tree.assignments.as_deref().unwrap_or_default(),
        tree.table,
        (&tree.rows.sources, &tree.rows.ctes),
        dialect,
    )?;
    let tree = &*adapt::change(tree, proposed.map(|(id, _)| id), dialect)?;
    let staged = must_stage(tree, dialect).then(|| tree.staged(stage_limit));
    if staged.is_some() && tree.table.is_keyless() {
        return Err(super::unsupported(
            dialect,
            "this change to a table that has no key, since it must find rows again",
        ));
    }
    let mut out = SqlWriter::new(dialect);
    Renderer::new(&mut out).change(staged.as_ref().unwrap_or(tree), staged.is_some(), proposed)?;
    note_documents(&mut out, tree.returning.as_deref().unwrap_or_default());
    out.finish(Some(tree.table), effect)
}

/// The assignments after `ON CONFLICT … DO UPDATE SET`.
pub(crate) fn do_update(
    out: &mut SqlWriter<'_>,
    target: &SourceTree,
    proposed: SourceId,
    set: &[Assign],
) -> Result<()> {
    if let Some(table) = target.as_table() {
        check_given_values(set, table, (&[], &[]), out.dialect)?;
    }
    let set = &*adapt::on_conflict(target, proposed, set, out.dialect)?;
    let mut renderer = Renderer::new(out);
    let scope = renderer.target_scope(std::slice::from_ref(target), Some((proposed, Proposed::Excluded)));
    renderer.assignments(&scope, target, set)
}

/// Whether the back end cannot return the changed rows, so that they must be found, changed and read by key.
pub(crate) fn needs_key_steps(tree: &ChangeTree, dialect: SqlDialect) -> bool {
    let is_plain = || !must_stage(tree, dialect) && !needs_join_form(tree, dialect);
    tree.returning.is_some()
        && match dialect {
            SqlDialect::Sqlite | SqlDialect::Postgres => false,
            SqlDialect::MySql => true,
            SqlDialect::MariaDb => tree.assignments.is_some() || !is_plain(),
        }
}

/// In a statement on one table MariaDB goes through a long list again for each row. In the form for joins it does not.
fn needs_join_form(tree: &ChangeTree, dialect: SqlDialect) -> bool {
    let is_long_list = |visit: Visit<'_>| match visit {
        Visit::Node(Node { op: Op::InList { list, .. }, .. }) => {
            list.values.len() > longest_run_of_placeholders(dialect)
        }
        _ => false,
    };
    dialect == SqlDialect::MariaDb && tree.rows.filters.iter().any(|filter| filter.any(&is_long_list))
}

/// Whether the plain statement would be refused, or would let an assignment see a value that it has just written.
fn must_stage(tree: &ChangeTree, dialect: SqlDialect) -> bool {
    let (rows, table) = (&tree.rows, tree.table);
    let assignments = tree.assignments.as_deref().unwrap_or_default();
    let is_target = |visit: Visit<'_>| visit.is_table(table);
    let values_read_table = || assignments.iter().any(|assign| assign.value.any(&is_target));
    let is_joined = rows.sources.len() > 1 || needs_join_form(tree, dialect);
    if rows.has_limit_or_offset() || !rows.locks.is_empty() {
        return true;
    }
    match dialect {
        SqlDialect::Postgres => false,
        SqlDialect::Sqlite => values_read_table(),
        SqlDialect::MySql | SqlDialect::MariaDb => {
            let joins_table = |source: &SourceTree| {
                source.as_table().is_some_and(|joined| std::ptr::eq(joined, table)) || source.any_below(&is_target)
            };
            // An update of joined tables makes its assignments in no set order.
            let interfere = || match is_joined {
                true => {
                    assignments.iter().any(|a| assignments.iter().any(|b| a.column != b.column && a.reads(b, table)))
                }
                false => Assign::in_safe_order(assignments, table).is_none(),
            };
            values_read_table()
                || rows.filters.iter().any(|filter| filter.any(&is_target))
                || rows.sources.iter().skip(1).any(joins_table)
                || interfere()
        }
    }
}

impl Renderer<'_, '_> {
    pub(super) fn target_scope<'s>(
        &mut self,
        sources: &'s [SourceTree],
        proposed: Option<(SourceId, Proposed<'s>)>,
    ) -> Scope<'s> {
        self.target_name = sources.first().and_then(SourceTree::as_table).map(|table| table.name);
        let first_alias = self.take_aliases(sources.len());
        Scope { sources, first_alias, has_target: true, proposed, ..Scope::default() }
    }

    fn change(&mut self, tree: &ChangeTree, is_staged: bool, proposed: Option<(SourceId, Proposed<'_>)>) -> Result<()> {
        let (Some(target), joined) = (tree.rows.sources.first(), tree.rows.sources.get(1)) else { return Ok(()) };
        // The proposed row is in a scope of its own, further out, so that a staged subquery can see it.
        let outer = Scope { sources: std::slice::from_ref(target), proposed, ..Scope::default() };
        let scope = &Scope { parent: Some(&outer), ..self.target_scope(&tree.rows.sources, None) };
        let name = tree.table.name;
        let joins_first = !self.grammar.has_update_from;
        match (&tree.assignments, joined) {
            (Some(_), None) if needs_join_form(tree, self.dialect) => {
                _ = self.push("UPDATE (SELECT 1) AS orm_one JOIN ")
            }
            (Some(_), _) => _ = self.push("UPDATE "),
            (None, _) if (joins_first && joined.is_some()) || needs_join_form(tree, self.dialect) => {
                self.push("DELETE ").out.ident(name).push(" FROM ");
            }
            (None, _) => _ = self.push("DELETE FROM "),
        }
        let leading = joined.filter(|_| joins_first);
        if let Some(joined) = leading {
            // Left to itself, MySQL may scan the table first, and wait for rows that the stage has passed over.
            self.source(scope, 1, joined)?;
            self.push(if is_staged { " STRAIGHT_JOIN " } else { " JOIN " });
        }
        self.out.table(tree.table);
        self.clause(scope, " ON ", leading.map_or(&[], |joined| joined.on.as_slice()))?;
        if let Some(assignments) = &tree.assignments {
            self.push(" SET ").assignments(scope, target, assignments)?;
        }
        match joined.filter(|_| !joins_first) {
            None => self.clause(scope, " WHERE ", &tree.rows.filters)?,
            Some(joined) if tree.assignments.is_none() => {
                // Only staging joins a delete, and SQLite has no DELETE … USING.
                self.push(" WHERE ").row_value(scope, &target.pick(tree.table.key))?;
                self.push(" IN (SELECT * FROM ").source(scope, 1, joined)?;
                self.push(")");
            }
            Some(joined) => {
                self.push(" FROM ").source(scope, 1, joined)?;
                let conditions: Vec<Node> = joined.on.iter().chain(&tree.rows.filters).cloned().collect();
                self.clause(scope, " WHERE ", &conditions)?;
            }
        }
        self.returning(scope, tree.returning.as_deref())
    }

    pub(super) fn returning(&mut self, scope: &Scope<'_>, outputs: Option<&[Node]>) -> Result<()> {
        outputs.map_or(Ok(()), |outputs| self.push(" RETURNING ").outputs(scope, outputs, Outputs::Result))
    }

    /// `a = …, b = …`, such that each reads the old row.
    pub(super) fn assignments(&mut self, scope: &Scope<'_>, target: &SourceTree, set: &[Assign]) -> Result<()> {
        let columns = Assign::columns(set, target)?;
        let mut pairs: Vec<(&ColumnDef, &Assign)> = columns.into_iter().zip(set).collect();
        let table: Option<&TableDef> = target.as_table().filter(|_| self.grammar.assigns_in_turn);
        if let Some(table) = table.filter(|_| set.len() > 1) {
            let order = Assign::in_safe_order(set, table)
                .ok_or_else(|| self.unsupported("assignments that read each other's columns on a conflict"))?;
            pairs = order.into_iter().filter_map(|at| pairs.get(at).copied()).collect();
        }
        self.each(pairs, ", ", |r, (column, assign)| {
            if let Some(table) = table {
                r.out.ident(table.name).push(".");
            }
            r.out.ident(column.name).push(" = ");
            r.stored_value(scope, column, assign)
        })
    }

    /// A value on its way into `column`.
    pub(super) fn stored_value(&mut self, scope: &Scope<'_>, column: &ColumnDef, assign: &Assign) -> Result<()> {
        // A field of the same type fits already. A subquery's column may be computed.
        let is_field = |id| matches!(scope.find(id), Ok(Place::Table { .. } | Place::Proposed { .. }));
        let checked = if assign.value.as_column().is_some_and(is_field) { None } else { assign.kept_in_range() };
        let node = checked.as_ref().unwrap_or(&assign.value);
        match &node.op {
            Op::Value(value) => self.out.bind_into(column, value.clone()),
            Op::Invalid(flaw) if flaw.kind == ErrorKind::InvalidValue => {
                Err(Error::field("store", column, flaw.message.as_ref().into()))
            }
            // The servers round a computed decimal to the column's places. SQLite must also be able to hold it.
            _ if self.dialect == SqlDialect::Sqlite && column.kind == Kind::Decimal => {
                self.between("orm_decimal_store(", ", ", |r| r.value(scope, node))?;
                self.display(column.decimal_digits().map_or(u32::MAX, |(_, places)| places).min(28)).push(")");
                Ok(())
            }
            _ => self.value(scope, node),
        }
    }
}
