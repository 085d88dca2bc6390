//! Comparing two catalogs, which gives a [`Difference`].
//!
//! Renames run last. Until then everything goes by the names that the database has now, so the probes can run before
//! the first step, and SQLite's triggers can be put back word for word after a rebuild.

mod columns;
mod constraints;
mod enums;
mod groundwork;
mod heirs;
mod inheritance;
mod listed;
mod locality;
mod names;
mod references;
mod rename;
mod shapes;
mod spelling;

use std::collections::HashMap;

pub(crate) use constraints::replaces;
pub(crate) use listed::{Listed, Listing, Removal};
pub(crate) use locality::settle;
pub(crate) use names::make_distinct;
pub(crate) use rename::to_live_names;
pub(crate) use shapes::same_shape;
pub use spelling::{Question, Spellings};

use crate::difference::{Delta, Difference, Edit, Rename};
use crate::flavour::flavour;
use crate::flavour::names::Sort;
use crate::{Catalog, Dialect, NativeEnum, Table};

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

/// It has a delta for every table that both have. `wanted` is in the names that the database has before the `renames`.
pub(crate) fn compare<'a>(
    live: &'a Catalog,
    wanted: &'a mut Catalog,
    renames: Vec<Rename>,
    spellings: &mut Spellings,
    scope: Scope<'_>,
) -> Difference<'a> {
    let (dialect, is_from_model) = (live.dialect, matches!(scope, Scope::Models));
    let live_tables: HashMap<&str, &Table> = live.tables.iter().map(|table| (table.name.as_str(), table)).collect();
    wanted.tables.iter_mut().for_each(|table| flavour(dialect).suit_to_live(table, &live_tables));
    let (mut groundwork, problems) = groundwork::compare(live, wanted, scope);
    if matches!(scope, Scope::Schema) {
        groundwork.labels = enums::missing_labels(live, wanted);
    }
    let wanted = &*wanted;

    let replaced = groundwork.replaced().map(|(_, live)| live.clone()).collect();
    let mut comparison = Comparison { dialect, spellings, scope, enums: &live.enums, replaced };
    let (mut created, mut deltas) = (Vec::new(), Vec::new());
    for table in &wanted.tables {
        match live_tables.get(table.name.as_str()) {
            Some(live) => deltas.push(comparison.table(live, table)),
            None => created.push(table.clone()),
        }
    }
    let (overrides, is_partial) = (Vec::new(), matches!(scope, Scope::Listed(_)));
    let mut difference = Difference {
        dialect,
        live,
        is_from_model,
        is_partial,
        groundwork,
        created,
        deltas,
        overrides,
        renames,
        problems,
    };
    inheritance::leave_to_parents(&mut difference);
    for delta in &mut difference.deltas {
        comparison.indexes(delta);
        comparison.checks(delta);
    }
    comparison.foreign_keys(&mut difference.deltas, wanted, &live_tables);
    for delta in &mut difference.deltas {
        comparison.find_heirs(delta);
        flavour(dialect).drop_implicit_parts(delta);
    }

    difference
}

struct Comparison<'s> {
    dialect: Dialect,
    spellings: &'s mut Spellings,
    scope: Scope<'s>,
    /// The database's enum types.
    enums: &'s [NativeEnum],
    /// Those of them that are made anew.
    replaced: Vec<NativeEnum>,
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
            self.keep_under_name(&mut delta, from, to, Sort::Unique);
        }
        self.columns(&mut delta);
        delta
    }
}
