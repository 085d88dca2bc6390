//! Comparing two catalogs.
//!
//! Renames run last. Until then everything goes by the names that the database has now, so the probes can run before
//! the first step, and SQLite's triggers can be put back word for word after a rebuild.

mod columns;
mod constraints;
mod names;
mod rename;
mod spelling;

use std::collections::HashMap;

pub(crate) use columns::ColumnChange;
use orm_query::Result;
use orm_schema::Model;
pub(crate) use rename::{Rename, STAGED, rename_columns};
pub use spelling::{Question, Spellings};

use crate::wanted::mysql;
use crate::{Catalog, Changes, Check, Column, Dialect, ForeignKey, Index, Table, guard, notes, steps};

/// The way from the `live` catalog of a database to the `wanted` one.
///
/// Expressions that are spelled differently count as different, unless `spellings` says otherwise. It collects the
/// pairs that were in doubt, so that the caller can ask the server about them and compare again.
pub fn diff(live: &Catalog, wanted: Catalog, spellings: &mut Spellings) -> Changes {
    compare(live, wanted, spellings, false)
}

/// The way from the database of one model to that of another, worked out with no database.
///
/// Constraints are given the second model's names, since the next such diff can find them by nothing else.
pub fn between(from: &Model, to: &Model, dialect: Dialect) -> Result<Changes> {
    let mut from = Catalog::from_model(from, dialect)?;
    if dialect.is_mysql_family() {
        from.tables.iter_mut().for_each(mysql::add_implicit_indexes);
    }
    Ok(compare(&from, Catalog::from_model(to, dialect)?, &mut Spellings::default(), true))
}

fn compare(live: &Catalog, mut wanted: Catalog, spellings: &mut Spellings, exact_names: bool) -> Changes {
    let dialect = live.dialect;
    let renames = rename::to_live_names(live, &mut wanted);
    let live_tables: HashMap<&str, &Table> = live.tables.iter().map(|table| (table.name.as_str(), table)).collect();
    columns::suit_to_live(&live_tables, &mut wanted);

    let mut comparison = Comparison { dialect, spellings, exact_names };
    let (mut created, mut deltas) = (Vec::new(), Vec::new());
    for table in &wanted.tables {
        match live_tables.get(table.name.as_str()) {
            Some(live) => deltas.push(comparison.table(live, table)),
            None => created.push(table.clone()),
        }
    }
    comparison.foreign_keys(&mut deltas, &wanted, &live_tables);

    let mut difference = Difference { dialect, live, is_from_model: exact_names, created, deltas, renames };
    let notes = notes::of(&difference);
    difference.deltas.retain(|delta| !delta.is_empty());
    names::make_distinct(&mut difference);
    Changes { steps: steps::of(&difference), probes: guard::probes(&difference), notes }
}

struct Comparison<'s> {
    dialect: Dialect,
    spellings: &'s mut Spellings,
    exact_names: bool,
}

impl Comparison<'_> {
    fn table<'a>(&mut self, live: &'a Table, wanted: &'a Table) -> Delta<'a> {
        let mut delta = Delta {
            live,
            wanted,
            result: Table { entity: wanted.entity.clone(), key: wanted.key.clone(), ..live.clone() },
            key_changed: live.key != wanted.key,
            changed_columns: Vec::new(),
            columns: Edit::default(),
            indexes: Edit::default(),
            checks: Edit::default(),
            foreign_keys: Edit::default(),
            renamed_constraints: Vec::new(),
        };
        if delta.key_changed {
            delta.result.key_name = wanted.key_name.clone();
            delta.result.key_options.clear();
        } else if let (Some(from), Some(to)) = (&live.key_name, &wanted.key_name) {
            self.keep_under_name(&mut delta, from, to, true);
        }
        self.columns(&mut delta);
        self.indexes(&mut delta);
        self.checks(&mut delta);
        delta
    }
}

/// Everything that differs.
pub(crate) struct Difference<'a> {
    pub dialect: Dialect,
    pub live: &'a Catalog,
    /// Whether `live` comes from a model, and so lacks whatever was made by hand.
    pub is_from_model: bool,
    pub created: Vec<Table>,
    pub deltas: Vec<Delta<'a>>,
    /// In the order in which they run.
    pub renames: Vec<Rename>,
}

/// How one existing table changes.
pub(crate) struct Delta<'a> {
    pub live: &'a Table,
    pub wanted: &'a Table,
    /// The table with its new columns and key, and only those constraints that it keeps.
    pub result: Table,
    pub key_changed: bool,
    pub changed_columns: Vec<ColumnChange<'a>>,
    pub columns: Edit<'a, Column>,
    pub indexes: Edit<'a, Index>,
    pub checks: Edit<'a, Check>,
    pub foreign_keys: Edit<'a, ForeignKey>,
    pub renamed_constraints: Vec<RenamedConstraint>,
}

pub(crate) struct Edit<'a, T> {
    pub dropped: Vec<&'a T>,
    pub added: Vec<T>,
    /// Constraints that are declared and stay, but that older rows have yet to be checked against.
    pub validated: Vec<&'a T>,
    /// Constraints that stay, though the schema could declare them and does not.
    pub undeclared: Vec<&'a T>,
}

impl<T> Default for Edit<'_, T> {
    fn default() -> Self {
        Self { dropped: Vec::new(), added: Vec::new(), validated: Vec::new(), undeclared: Vec::new() }
    }
}

impl<T> Edit<'_, T> {
    pub fn is_empty(&self) -> bool {
        self.dropped.is_empty() && self.added.is_empty() && self.validated.is_empty()
    }
}

pub(crate) struct RenamedConstraint {
    pub from: String,
    pub to: String,
    pub is_index: bool,
}

impl Delta<'_> {
    fn is_empty(&self) -> bool {
        !self.key_changed
            && self.changed_columns.is_empty()
            && self.columns.is_empty()
            && self.indexes.is_empty()
            && self.checks.is_empty()
            && self.foreign_keys.is_empty()
            && self.renamed_constraints.is_empty()
    }

    pub fn change_of(&self, column: &str) -> Option<&ColumnChange<'_>> {
        self.changed_columns.iter().find(|change| change.live.name == column)
    }
}

pub(crate) fn same_set(left: &[String], right: &[String]) -> bool {
    left.len() == right.len() && left.iter().all(|name| right.contains(name))
}
