//! Keeping the names of new constraints clear of those in use, such as by a table that the schema has left behind.

use std::collections::HashSet;

use crate::difference::Difference;
use crate::flavour::names::{NameScope, Sort, with_suffix};
use crate::flavour::{facts, flavour};
use crate::{Check, Dialect, ForeignKey, Index, split_name};

/// A name in use: its scope, the table or the schema that it is in, and itself.
type Entry = (NameScope, String, String);

struct Taken {
    dialect: Dialect,
    names: HashSet<Entry>,
}

impl Taken {
    fn entry(&self, sort: Sort, table: &str, name: &str) -> Option<Entry> {
        let scope = flavour(self.dialect).name_scope(sort)?;
        let name = if facts(self.dialect).folds_other_names { name.to_lowercase() } else { name.into() };
        Some((
            scope,
            if scope == NameScope::Table { table } else { split_name(table).0.unwrap_or_default() }.into(),
            name,
        ))
    }

    fn add(&mut self, sort: Sort, table: &str, name: &str) -> bool {
        self.entry(sort, table, name).is_none_or(|entry| self.names.insert(entry))
    }

    fn claim(&mut self, sort: Sort, table: &str, name: &mut String) {
        // A check keeps the ending that marks it as ours.
        let ending = if sort == Sort::Check && name.ends_with("_orm") { "_orm" } else { "" };
        let stem = name[..name.len() - ending.len()].to_owned();
        for number in 2.. {
            if self.add(sort, table, name) {
                break;
            }
            *name = with_suffix(&stem, &format!("_{number}{ending}"));
        }
    }

    fn claim_all(&mut self, table: &str, indexes: &mut [Index], keys: &mut [ForeignKey], checks: &mut [Check]) {
        indexes.iter_mut().for_each(|index| self.claim(Sort::of(index), table, &mut index.name));
        keys.iter_mut().for_each(|key| self.claim(Sort::ForeignKey, table, &mut key.name));
        checks.iter_mut().for_each(|check| self.claim(Sort::Check, table, &mut check.name));
    }
}

pub(crate) fn make_distinct(difference: &mut Difference<'_>) {
    let Difference { dialect, live, created, deltas, renames, .. } = difference;
    if created.is_empty() && deltas.is_empty() {
        return;
    }
    let mut taken = Taken { dialect: *dialect, names: HashSet::new() };
    let changed: HashSet<_> = deltas.iter().map(|delta| &delta.live.name).collect();
    let unchanged = live.tables.iter().filter(|table| !changed.contains(&table.name));
    for table in unchanged.chain(deltas.iter().map(|delta| &delta.result)) {
        let names = (table.indexes.iter().map(|index| (Sort::of(index), &index.name)))
            .chain(table.foreign_keys.iter().map(|key| (Sort::ForeignKey, &key.name)))
            .chain(table.checks.iter().map(|check| (Sort::Check, &check.name)));
        names.for_each(|(sort, name)| _ = taken.add(sort, &table.name, name));
    }
    if flavour(*dialect).name_scope(Sort::Index) == Some(NameScope::Relations) {
        let tables = live.tables.iter().chain(&*created).map(|table| &table.name);
        let rekeyed: HashSet<_> =
            deltas.iter().filter(|delta| delta.key_changed).map(|delta| &delta.live.name).collect();
        for table in live.tables.iter().filter(|table| !rekeyed.contains(&table.name)) {
            table.key_name.iter().for_each(|name| _ = taken.add(Sort::Index, &table.name, name));
        }
        let future = renames.iter().filter(|rename| rename.table.is_none()).map(|rename| &rename.to);
        let names = tables.chain(future).chain(live.objects.iter().map(|object| &object.name));
        names.for_each(|name| _ = taken.add(Sort::Index, name, split_name(name).1));
    }
    for delta in deltas.iter() {
        for renamed in &delta.renamed_constraints {
            let sort = if renamed.is_index { Sort::Index } else { Sort::Check };
            if let Some(entry) = taken.entry(sort, &delta.live.name, &renamed.from) {
                taken.names.remove(&entry);
            }
            taken.add(sort, &delta.live.name, &renamed.to);
        }
    }

    for delta in deltas {
        let table = &delta.live.name;
        if let Some(name) = delta.result.key_name.as_mut().filter(|_| delta.key_changed) {
            taken.claim(Sort::Unique, table, name);
        }
        taken.claim_all(table, &mut delta.indexes.added, &mut delta.foreign_keys.added, &mut delta.checks.added);
    }
    for table in created {
        if let Some(name) = &mut table.key_name {
            taken.claim(Sort::Unique, &table.name, name);
        }
        taken.claim_all(&table.name, &mut table.indexes, &mut table.foreign_keys, &mut table.checks);
    }
}
