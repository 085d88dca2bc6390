//! Keeping the names of new constraints clear of those in use, such as by a table that the schema has left behind.

use std::collections::HashSet;

use super::Difference;
use crate::wanted::with_suffix;
use crate::{Check, Dialect, ForeignKey, Index};

/// The names in use. An empty scope is the whole database.
struct Taken {
    dialect: Dialect,
    names: HashSet<(String, String)>,
}

#[derive(Clone, Copy)]
enum Sort {
    Index,
    ForeignKey,
    Check,
}

impl Taken {
    fn entry(&self, sort: Sort, table: &str, name: &str) -> (String, String) {
        let scope = match (sort, self.dialect) {
            (Sort::Index, Dialect::Sqlite | Dialect::Postgres) => "",
            (Sort::ForeignKey, Dialect::MySql | Dialect::MariaDb) | (Sort::Check, Dialect::MySql) => "\0",
            _ => table,
        };
        (scope.into(), if self.dialect == Dialect::Postgres { name.into() } else { name.to_lowercase() })
    }

    fn claim(&mut self, sort: Sort, table: &str, name: &mut String) {
        // A check keeps the ending that marks it as ours.
        let ending = if matches!(sort, Sort::Check) && name.ends_with("_orm") { "_orm" } else { "" };
        let stem = name[..name.len() - ending.len()].to_owned();
        for number in 2.. {
            if self.names.insert(self.entry(sort, table, name)) {
                break;
            }
            *name = with_suffix(&stem, &format!("_{number}{ending}"));
        }
    }

    fn claim_all(&mut self, table: &str, indexes: &mut [Index], keys: &mut [ForeignKey], checks: &mut [Check]) {
        // SQLite's constraints have names only for its messages.
        let named = self.dialect != Dialect::Sqlite;
        for index in indexes.iter_mut().filter(|index| named || !index.constraint) {
            self.claim(Sort::Index, table, &mut index.name);
        }
        if named {
            keys.iter_mut().for_each(|key| self.claim(Sort::ForeignKey, table, &mut key.name));
            checks.iter_mut().for_each(|check| self.claim(Sort::Check, table, &mut check.name));
        }
    }
}

pub(super) fn make_distinct(difference: &mut Difference<'_>) {
    let Difference { dialect, live, created, deltas, renames, .. } = difference;
    if created.is_empty() && deltas.is_empty() {
        return;
    }
    let mut taken = Taken { dialect: *dialect, names: HashSet::new() };
    let changed: HashSet<_> = deltas.iter().map(|delta| &delta.live.name).collect();
    let unchanged = live.tables.iter().filter(|table| !changed.contains(&table.name));
    for table in unchanged.chain(deltas.iter().map(|delta| &delta.result)) {
        let indexes = table.indexes.iter().filter(|index| *dialect != Dialect::Sqlite || !index.constraint);
        let entries = (indexes.map(|index| (Sort::Index, &index.name)))
            .chain(table.foreign_keys.iter().map(|key| (Sort::ForeignKey, &key.name)))
            .chain(table.checks.iter().map(|check| (Sort::Check, &check.name)));
        let entries: Vec<_> = entries.map(|(sort, name)| taken.entry(sort, &table.name, name)).collect();
        taken.names.extend(entries);
    }
    if !dialect.is_mysql_family() {
        // Indexes share their names with tables and views.
        let tables = live.tables.iter().chain(&*created).map(|table| &table.name);
        let rekeyed: HashSet<_> =
            deltas.iter().filter(|delta| delta.key_changed).map(|delta| &delta.live.name).collect();
        let keys =
            live.tables.iter().filter(|table| !rekeyed.contains(&table.name)).filter_map(|t| t.key_name.as_ref());
        let future = renames.iter().filter(|rename| rename.table.is_none()).map(|rename| &rename.to);
        let names = tables.chain(keys).chain(future).chain(live.objects.iter().map(|object| &object.name));
        let entries: Vec<_> = names.map(|name| taken.entry(Sort::Index, "", name)).collect();
        taken.names.extend(entries);
    }
    for delta in deltas.iter() {
        for renamed in &delta.renamed_constraints {
            let sort = if renamed.is_index { Sort::Index } else { Sort::Check };
            taken.names.remove(&taken.entry(sort, &delta.live.name, &renamed.from));
            taken.names.insert(taken.entry(sort, &delta.live.name, &renamed.to));
        }
    }

    for delta in deltas {
        let table = &delta.live.name;
        if let Some(name) = delta.result.key_name.as_mut().filter(|_| delta.key_changed) {
            taken.claim(Sort::Index, table, name);
        }
        taken.claim_all(table, &mut delta.indexes.added, &mut delta.foreign_keys.added, &mut delta.checks.added);
    }
    for table in created {
        if let Some(name) = &mut table.key_name {
            taken.claim(Sort::Index, &table.name, name);
        }
        taken.claim_all(&table.name, &mut table.indexes, &mut table.foreign_keys, &mut table.checks);
    }
}
