//! Comparing two catalogs.
//!
//! Renames run last. Until then everything goes by the names that the database has now, so the probes can run before
//! the first step, and SQLite's triggers can be put back word for word after a rebuild.

mod columns;
mod constraints;
mod enums;
mod heirs;
mod inheritance;
mod listed;
mod names;
mod references;
mod rename;
mod spelling;

use std::collections::HashMap;

pub(crate) use columns::ColumnChange;
pub(crate) use constraints::{index_uses, replaces};
pub(crate) use enums::NewLabel;
pub(crate) use inheritance::Override;
pub(crate) use listed::{Listed, Listing, Removal};
use orm_query::Result;
use orm_schema::Model;
pub(crate) use rename::{Rename, STAGED, rename_columns};
pub use spelling::{Question, Spellings};

use crate::wanted::mysql;
use crate::{Catalog, Changes, Check, Column, Dialect, ForeignKey, Index, Problem, Table, guard, notes, steps};

/// The way from the `live` catalog of a database to the `wanted` one.
///
/// Expressions that are spelled differently count as different, unless `spellings` says otherwise. It collects the
/// pairs that were in doubt, so that the caller can ask the server about them and compare again.
pub fn diff(live: &Catalog, mut wanted: Catalog, spellings: &mut Spellings) -> Changes {
    let renames = rename::to_live_names(live, &mut wanted);
    compare(live, wanted, renames, spellings, Scope::Schema)
}

/// The way from the database of one model to that of another, worked out with no database.
///
/// Constraints are given the second model's names, since the next such diff can find them by nothing else.
pub fn between(from: &Model, to: &Model, dialect: Dialect) -> Result<Changes> {
    let mut from = Catalog::from_model(from, dialect)?;
    if dialect.is_mysql_family() {
        from.tables.iter_mut().for_each(mysql::add_implicit_indexes);
    }
    let mut wanted = Catalog::from_model(to, dialect)?;
    let renames = rename::to_live_names(&from, &mut wanted);
    Ok(compare(&from, wanted, renames, &mut Spellings::default(), Scope::Models))
}

/// What is being compared, which decides what becomes of a constraint that only the live side has.
#[derive(Clone, Copy)]
pub(crate) enum Scope<'s> {
    /// A database and a whole schema.
    Schema,
    /// Two schemas. Migrations that are already written hold this SQL, and are recognised by it, so it must not change.
    Models,
    /// A database and some changes to it. Wanted tables have only the constraints to add, and this lists those to drop.
    Listed(&'s Listing),
}

/// `wanted` is in the names that the database has before the `renames`.
pub(crate) fn compare(
    live: &Catalog,
    mut wanted: Catalog,
    renames: Vec<Rename>,
    spellings: &mut Spellings,
    scope: Scope<'_>,
) -> Changes {
    let (dialect, is_from_model) = (live.dialect, matches!(scope, Scope::Models));
    let live_tables: HashMap<&str, &Table> = live.tables.iter().map(|table| (table.name.as_str(), table)).collect();
    columns::suit_to_live(&live_tables, &mut wanted);
    let labels = if matches!(scope, Scope::Schema) { enums::missing_labels(live, &mut wanted) } else { Vec::new() };

    let mut comparison = Comparison { dialect, spellings, scope };
    let (mut created, mut deltas) = (Vec::new(), Vec::new());
    for table in &wanted.tables {
        match live_tables.get(table.name.as_str()) {
            Some(live) => deltas.push(comparison.table(live, table)),
            None => created.push(table.clone()),
        }
    }
    let (overrides, problems) = (Vec::new(), Vec::new());
    let mut difference =
        Difference { dialect, live, is_from_model, labels, created, deltas, overrides, renames, problems };
    inheritance::leave_to_parents(&mut difference);
    for delta in &mut difference.deltas {
        comparison.indexes(delta);
        comparison.checks(delta);
    }
    comparison.foreign_keys(&mut difference.deltas, &wanted, &live_tables);
    for delta in &mut difference.deltas {
        comparison.find_heirs(delta);
        references::drop_implicit_indexes(delta, dialect);
    }

    let notes = notes::of(&difference);
    difference.deltas.retain(|delta| !delta.is_empty());
    names::make_distinct(&mut difference);
    let (steps, probes, problems) = (steps::of(&difference), guard::probes(&difference), guard::problems(&difference));
    Changes { steps, probes, problems, notes }
}

struct Comparison<'s> {
    dialect: Dialect,
    spellings: &'s mut Spellings,
    scope: Scope<'s>,
}

impl<'s> Comparison<'s> {
    /// Whether constraints must get the wanted names.
    fn has_exact_names(&self) -> bool {
        matches!(self.scope, Scope::Models)
    }

    fn listed(&self, table: &Table) -> Option<&'s Listed> {
        match self.scope {
            Scope::Listed(listing) => listing.get(&table.name),
            Scope::Schema | Scope::Models => None,
        }
    }

    /// Compares the key and the columns.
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
            renamed_constraints: self.listed(live).map(|listed| listed.renamed.clone()).unwrap_or_default(),
        };
        if delta.key_changed {
            if live.key_name.is_none() || !matches!(self.scope, Scope::Schema) {
                delta.result.key_name = wanted.key_name.clone();
            }
            delta.result.key_options.included.retain(|name| wanted.column(name).is_some());
        } else if let (Some(from), Some(to)) = (&live.key_name, &wanted.key_name) {
            self.keep_under_name(&mut delta, from, to, true);
        }
        self.columns(&mut delta);
        delta
    }
}

/// Everything that differs.
pub(crate) struct Difference<'a> {
    pub dialect: Dialect,
    pub live: &'a Catalog,
    /// Whether `live` comes from a model, and so lacks whatever was made by hand.
    pub is_from_model: bool,
    pub labels: Vec<NewLabel>,
    pub created: Vec<Table>,
    /// Each after those of the tables that it inherits from.
    pub deltas: Vec<Delta<'a>>,
    pub overrides: Vec<Override>,
    /// In the order in which they run.
    pub renames: Vec<Rename>,
    /// What was found to be impossible while comparing.
    pub problems: Vec<Problem>,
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
    /// Each of the dropped that comes back changed, with the position of what it becomes among the added.
    pub heirs: Vec<(&'a T, usize)>,
    /// Constraints that are declared and stay, but that older rows have yet to be checked against.
    pub validated: Vec<&'a T>,
    /// Constraints that stay, though the schema could declare them and does not.
    pub undeclared: Vec<&'a T>,
}

impl<T> Default for Edit<'_, T> {
    fn default() -> Self {
        let (dropped, added, heirs) = (Vec::new(), Vec::new(), Vec::new());
        Self { dropped, added, heirs, validated: Vec::new(), undeclared: Vec::new() }
    }
}

impl<T> Edit<'_, T> {
    pub fn is_empty(&self) -> bool {
        self.dropped.is_empty() && self.added.is_empty() && self.validated.is_empty()
    }

    /// What this very item of the live table comes back as.
    pub fn heir_of(&self, item: &T) -> Option<&T> {
        self.heirs.iter().find(|(old, _)| std::ptr::eq(*old, item)).and_then(|&(_, at)| self.added.get(at))
    }

    /// Whether this very item of the live table is dropped. Two without names may be equal.
    pub fn drops(&self, item: &T) -> bool {
        self.dropped.iter().any(|dropped| std::ptr::eq(*dropped, item))
    }
}

#[derive(Clone)]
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
