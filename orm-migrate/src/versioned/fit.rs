//! Working out a generated passage again, for the tables as one database has them.
//!
//! Its changes are made to a copy of the live catalog, and the two are compared as an automatic migration would.

use std::collections::HashMap;

use super::counterpart::{self, spelled};
use crate::diff::{Listed, Listing, Removal, Scope, settle};
use crate::difference::{Rename, RenamedConstraint, STAGED};
use crate::flavour::steps::drop_enum;
use crate::flavour::{describe, facts, flavour};
use crate::plan::plan;
use crate::{
    Catalog, Change, Changes, CollationSource, Column, Content, Counter, Coverage, DefaultForm, Dialect, Extension,
    ForeignKey, Index, NativeEnum, Problem, Spellings, SqlType, Step, Table, TableChange, token,
};

/// The constraints that the passages of a file have dropped so far. A later one may add them back.
#[derive(Clone, Default)]
pub struct Dropped(Listing);

/// What must be read of a database to [`fit`] these changes.
pub fn coverage(changes: &[&TableChange], snapshot: &Catalog) -> Coverage {
    let mut coverage = Coverage { tables: Vec::new(), ..snapshot.coverage() };
    for TableChange { table, change } in changes {
        coverage.add_schema_of(table);
        match change {
            Change::CreateTable(new) => {
                new.foreign_keys.iter().for_each(|key| coverage.add_schema_of(&key.target_table))
            }
            Change::AddForeignKey(key) => coverage.add_schema_of(&key.target_table),
            Change::RenameTable { to } => coverage.add_schema_of(to),
            _ => {}
        }
    }
    coverage
}

/// The steps that make `changes` to the database, and all that is dropped after them. `None` if a table is out of the
/// catalog's sight, so that only the server can tell what becomes of the statements.
///
/// `snapshot` is what they were worked out from. If the passage `is_resumed`, some of its changes may be made already.
pub fn fit(
    changes: &[&TableChange],
    snapshot: &Catalog,
    live: &Catalog,
    is_resumed: bool,
    earlier: &Dropped,
    spellings: &mut Spellings,
) -> Option<(Changes, Dropped)> {
    // Renames come last, so all that stands before a finished one is finished too.
    let finished = changes.iter().rposition(|change| is_resumed && is_finished_rename(change, live)).map(|at| at + 1);
    let mut fitting = Fitting {
        snapshot,
        live,
        is_resumed,
        spellings,
        wanted: Catalog::new(live.dialect),
        listing: earlier.0.clone(),
        dropped_columns: HashMap::new(),
        renames: Vec::new(),
        problems: Vec::new(),
        notes: Vec::new(),
        last_steps: Vec::new(),
    };
    for TableChange { table, change } in changes.iter().skip(finished.unwrap_or_default()) {
        if fitting.groundwork(table, change) {
            continue;
        }
        match (counterpart::table(live, table), change) {
            (Some(found), _) => fitting.change(found, change),
            (None, Change::CreateTable(created)) => {
                let foreign_keys = created.foreign_keys.iter().map(|key| fitting.with_live_target(key)).collect();
                fitting.wanted.tables.push(Table { foreign_keys, ..(**created).clone() });
            }
            (None, Change::AddForeignKey(key)) if fitting.wanted.table(table).is_some() => {
                let key = fitting.with_live_target(key);
                fitting.wanted.tables.iter_mut().find(|created| created.name == *table)?.foreign_keys.push(key);
            }
            // Whatever ran before the statement that fails would stay.
            (None, _) if !facts(live.dialect).rolls_back_definitions => {
                fitting.refuse(format!("there is no table {table}"))
            }
            (None, _) => return None,
        }
    }
    // What the schema says of a child holds while its parent changes.
    for child in live.tables.iter().filter(|table| !table.parents.is_empty() && snapshot.table(&table.name).is_some()) {
        fitting.wanted(child);
    }
    let Fitting { mut wanted, listing, renames, mut problems, notes, spellings, last_steps, .. } = fitting;
    problems.extend(settle(live, &mut wanted));
    let mut changes = plan(live, wanted, renames, spellings, Scope::Listed(&listing));
    changes.steps.extend(last_steps);
    changes.problems.extend(problems);
    changes.notes.extend(notes);
    changes.make_readable();
    Some((changes, Dropped(listing.into_iter().map(|(table, listed)| (table, listed.into_past())).collect())))
}

fn is_finished_rename(TableChange { table, change }: &TableChange, live: &Catalog) -> bool {
    let found = counterpart::table(live, table);
    match change {
        Change::RenameTable { to } => found.is_none() && counterpart::table(live, to).is_some(),
        Change::RenameColumn { from, to } => found.is_some_and(|table| {
            let has = |name| counterpart::column(table, name, live.dialect).is_some();
            !has(from) && has(to)
        }),
        _ => false,
    }
}

struct Fitting<'a> {
    snapshot: &'a Catalog,
    live: &'a Catalog,
    is_resumed: bool,
    spellings: &'a mut Spellings,
    /// The tables that change, with all their columns and only the constraints to add.
    wanted: Catalog,
    listing: Listing,
    /// As the snapshot has them, by table and name.
    dropped_columns: HashMap<(String, String), Column>,
    renames: Vec<Rename>,
    problems: Vec<Problem>,
    notes: Vec<String>,
    last_steps: Vec<Step>,
}

impl Fitting<'_> {
    fn refuse(&mut self, why: String) {
        let problem = Problem::impossible(format!("the database is not as the migration before left it: {why}"));
        if !self.problems.contains(&problem) {
            self.problems.push(problem);
        }
    }

    fn wanted(&mut self, live: &Table) -> &mut Table {
        self.listed(live);
        let position = self.wanted.tables.iter().position(|table| table.name == live.name).unwrap_or_else(|| {
            let is_declared =
                |name: &str| self.snapshot.table(&live.name).is_some_and(|table| table.column(name).is_some());
            // A column that was being filled is left over from an interrupted run.
            let is_own = |column: &&Column| {
                (!column.is_inherited || column.is_also_local || is_declared(&column.name))
                    && !column.name.starts_with(STAGED)
            };
            self.wanted.tables.push(Table {
                name: live.name.clone(),
                columns: live.columns.iter().filter(is_own).cloned().collect(),
                key: live.key.clone(),
                key_name: live.key_name.clone(),
                ..Table::default()
            });
            self.wanted.tables.len() - 1
        });
        &mut self.wanted.tables[position]
    }

    fn listed(&mut self, live: &Table) -> &mut Listed {
        self.listing.entry(live.name.clone()).or_default()
    }

    fn with_live_target(&self, key: &ForeignKey) -> ForeignKey {
        let Some(target) = counterpart::table(self.live, &key.target_table) else { return key.clone() };
        let target_columns = spelled(target, &key.target_columns, self.live.dialect);
        ForeignKey { target_table: target.name.clone(), target_columns, ..key.clone() }
    }

    /// Takes up a change to the schema, the extension or the type `name`. False if it is to a table.
    fn groundwork(&mut self, name: &str, change: &Change) -> bool {
        let (live, snapshot) = (self.live, self.snapshot);
        let found = live.enums.iter().find(|found| found.name == live.local_name(name));
        match change {
            Change::CreateSchema => self.wanted.schemas.push(name.into()),
            Change::CreateExtension => self.wanted.extensions.push(Extension { name: name.into(), schema: None }),
            Change::ProvideEnum(native) => {
                self.wanted.enums.push(NativeEnum { may_have_others: true, ..(**native).clone() })
            }
            Change::ReplaceEnum(native) => {
                let is_known = |table: &str| snapshot.tables.iter().any(|known| live.local_name(&known.name) == table);
                let replaced = found.filter(|found| found.labels != native.labels);
                self.problems.extend(replaced.and_then(|found| found.obstacle_to_replacing(is_known)));
                self.wanted.enums.push((**native).clone());
            }
            Change::DropEnum => match found {
                // It may have been there before the migration that declared it.
                Some(found) if !found.users.is_empty() && !found.is_retired() => {
                    self.notes.push(format!("the enum type {name} stays, for the sake of {}", found.users[0].1));
                }
                Some(_) => self.last_steps.push(drop_enum(name, live.dialect)),
                None => {}
            },
            _ => return false,
        }
        true
    }

    fn change(&mut self, live: &Table, change: &Change) {
        let (dialect, table) = (self.live.dialect, &live.name);
        self.wanted(live);
        match change {
            Change::CreateTable(_) if self.is_resumed => {}
            Change::CreateTable(_) => self.refuse(format!("table {table} exists already")),
            Change::DropTable
            | Change::CreateSchema
            | Change::CreateExtension
            | Change::ProvideEnum(_)
            | Change::ReplaceEnum(_)
            | Change::DropEnum => {}
            Change::RenameTable { to } => {
                let to = Some(self.live.local_name(to)).filter(|to| to != table);
                self.renames.extend(to.map(|to| Rename { table: None, from: table.clone(), to: to.into() }));
            }
            Change::AddColumn(column) => self.add_column(live, column),
            Change::AlterColumn(edit) => self.alter_column(live, &edit.before, &edit.after),
            Change::DropColumn(column) => self.drop_column(live, column),
            Change::RenameColumn { from, to } => {
                let found = self.existing_column(live, from).map(|column| column.name.clone());
                self.renames.extend(found.map(|from| Rename { table: Some(table.clone()), from, to: to.clone() }));
            }
            Change::DropKey => self.wanted(live).key.clear(),
            Change::AddKey { columns, name } => {
                let wanted = self.wanted(live);
                wanted.key = spelled(live, columns, dialect);
                wanted.key_name = live.key_name.clone().or_else(|| name.clone());
            }
            Change::AddIndex(index) => {
                let mut index = Index { columns: spelled(live, &index.columns, dialect), ..(**index).clone() };
                let among_parts = index.parts.iter_mut().filter_map(|part| part.column.as_mut());
                among_parts.zip(&index.columns).for_each(|(name, spelled)| name.clone_from(spelled));
                self.wanted(live).indexes.push(index);
            }
            // The index that MySQL made for a foreign key goes with that key, whatever its name.
            Change::DropIndex(index) if !index.managed => {}
            Change::DropIndex(index) => {
                let taken = &self.listing[table].indexes;
                match counterpart::index(live, index, taken, self.spellings, dialect) {
                    Some(at) => self.listed(live).indexes.push(removal(&live.indexes, at, index, &index.name)),
                    None => self.is_gone(describe::index(table, index)),
                }
            }
            Change::AddCheck(check) => self.wanted(live).checks.push(check.clone()),
            Change::DropCheck(check) => {
                let taken = &self.listing[table].checks;
                match counterpart::check(live, check, taken, self.spellings, dialect) {
                    Some(at) => self.listed(live).checks.push(removal(&live.checks, at, check, &check.name)),
                    None if !self.is_resumed && counterpart::may_have_check(live, check, taken, dialect) => {
                        self.refuse(format!(
                            "{table} has no check called {}, nor one that says {}",
                            check.name, check.sql
                        ));
                    }
                    None => self.is_gone(describe::check(table, check)),
                }
            }
            Change::AddForeignKey(key) => {
                let key = ForeignKey { columns: spelled(live, &key.columns, dialect), ..self.with_live_target(key) };
                self.wanted(live).foreign_keys.push(key);
            }
            Change::DropForeignKey(key) => {
                let key = ForeignKey { columns: spelled(live, &key.columns, dialect), ..self.with_live_target(key) };
                match counterpart::foreign_key(live, &key, &self.listing[table].foreign_keys) {
                    Some(at) => self.listed(live).foreign_keys.push(removal(&live.foreign_keys, at, &key, &key.name)),
                    None => self.is_gone(describe::foreign_key(table, &key)),
                }
            }
            // A name that the snapshot did not know is not the schema's to change.
            Change::RenameConstraint { from, to, is_index } => {
                if counterpart::has_constraint(live, from) && !counterpart::has_constraint(live, to) {
                    let renamed = RenamedConstraint { from: from.clone(), to: to.clone(), is_index: *is_index };
                    self.listed(live).renamed.push(renamed);
                }
            }
        }
    }

    fn is_gone(&mut self, what: String) {
        self.notes.extend((!self.is_resumed).then(|| format!("there is no {what} to drop")));
    }

    fn existing_column<'t>(&mut self, live: &'t Table, name: &str) -> Option<&'t Column> {
        let found = counterpart::column(live, name, self.live.dialect);
        if found.is_none() {
            self.refuse(format!("table {} has no column {name}", live.name));
        }
        found
    }

    fn add_column(&mut self, live: &Table, column: &Column) {
        // This is how PostgreSQL changes a generated column.
        if let Some(before) = self.dropped_columns.remove(&(live.name.clone(), column.name.clone())) {
            // The live expression is bound to the old types, so it is not kept even if the schema's is the same.
            return self.alter_column(live, &Column { generated: None, ..before }, column);
        }
        match counterpart::column(live, &column.name, self.live.dialect) {
            Some(found) if self.is_resumed || found.is_inherited => {}
            Some(found) => self.refuse(format!("table {} has a column {} already", live.name, found.name)),
            None => self.wanted(live).columns.push(column.clone()),
        }
    }

    fn drop_column(&mut self, live: &Table, column: &Column) {
        if self.is_resumed && counterpart::column(live, &column.name, self.live.dialect).is_none() {
            return;
        }
        let Some(found) = self.existing_column(live, &column.name) else { return };
        let wanted = self.wanted(live);
        wanted.columns.retain(|kept| kept.name != found.name);
        // The file has its own guard, or its author's consent.
        wanted.safe_to_remove.push(found.name.clone());
        self.dropped_columns.insert((live.name.clone(), column.name.clone()), column.clone());
    }

    fn alter_column(&mut self, live: &Table, before: &Column, after: &Column) {
        let Some(found) = self.existing_column(live, &before.name) else { return };
        let edited = edited(found, before, after, self.live.dialect);
        let columns = &mut self.wanted(live).columns;
        match columns.iter_mut().find(|column| column.name == edited.name) {
            Some(column) => *column = edited,
            None => columns.push(edited),
        }
    }
}

fn removal<T: Clone>(live: &[T], position: usize, declared: &T, called: &str) -> Removal<T> {
    Removal {
        live: live[position].clone(),
        declared: declared.clone(),
        called: called.into(),
        position: Some(position),
    }
}

/// `live` with whatever differs between `before` and `after`, and nothing else.
fn edited(live: &Column, before: &Column, after: &Column, dialect: Dialect) -> Column {
    let mut column = Column { default_form: DefaultForm::Declared, ..live.clone() };
    let type_of = |column: &Column| (SqlType::parse(&column.sql_type, dialect), Content::of(&column.sql_type));
    (column.labels, column.is_tagged) = (after.labels.clone(), after.is_tagged);
    let has_new_enum =
        after.enum_type.is_some() && (&before.enum_type, &before.labels) != (&after.enum_type, &after.labels);
    if type_of(before) != type_of(after) || has_new_enum {
        (column.enum_type, column.is_type_written) = (after.enum_type.clone(), after.is_type_written);
        column.collation_source = after.collation_source;
        (column.sql_type, column.collation, column.holds) =
            (after.sql_type.clone(), after.collation.clone(), after.holds);
        // A type that did for the old schema stays if it does for the new one too.
        if type_of(live) != type_of(before) {
            column.accepts.clone_from(&after.accepts);
        }
    }
    // The catalog may have garbled the labels.
    if !after.labels.is_empty() && live.sql_type.contains('?') {
        column.sql_type.clone_from(&after.sql_type);
    }
    let is_said = |column: &Column| column.collation_source != CollationSource::Unsaid;
    if (is_said(before) || is_said(after)) && !before.has_collation_of(after, dialect) {
        column.collation.clone_from(&after.collation);
        column.collation_source = if is_said(after) { after.collation_source } else { CollationSource::Named };
    }
    if before.nullable != after.nullable {
        column.nullable = after.nullable;
    }
    // A default that calls a sequence is a counter to the database, and only a default to a snapshot.
    if before.counter != after.counter || (before.default != after.default && live.counter == Some(Counter::Sequence)) {
        column.counter = after.counter;
    }
    let is_implied = after.default.is_none() && flavour(dialect).has_implied_default(live);
    if before.default != after.default
        || is_implied
        || (before.counter != after.counter && live.counter == Some(Counter::Sequence))
    {
        column.set_default(after);
    }
    let is_same_expression = match (&before.generated, &after.generated) {
        (Some(before), Some(after)) => token::same_spelling(before, after, dialect),
        (before, after) => before == after,
    };
    if !is_same_expression {
        column.generated.clone_from(&after.generated);
    }
    column
}
