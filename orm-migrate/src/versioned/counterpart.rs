//! Finding in a database what a snapshot speaks of. Constraints go by what they do, since their names may be guesses.

use crate::diff::{Removal, replaces, same_shape};
use crate::difference::same_set;
use crate::flavour::facts;
use crate::{Catalog, Check, Column, Dialect, ForeignKey, Index, Spellings, Table, token};

pub(super) fn table<'a>(live: &'a Catalog, name: &str) -> Option<&'a Table> {
    let name = live.local_name(name);
    let any_case = || live.tables.iter().find(|table| live.folds_table_names && table.name.eq_ignore_ascii_case(name));
    live.table(name).or_else(any_case)
}

pub(super) fn column<'a>(table: &'a Table, name: &str, dialect: Dialect) -> Option<&'a Column> {
    let folds_case = facts(dialect).folds_other_names;
    table
        .column(name)
        .or_else(|| table.columns.iter().find(|column| folds_case && column.name.eq_ignore_ascii_case(name)))
}

/// These columns' names in the table's own case.
pub(super) fn spelled(table: &Table, names: &[String], dialect: Dialect) -> Vec<String> {
    names.iter().map(|name| column(table, name, dialect).map_or(name, |found| &found.name).clone()).collect()
}

pub(super) fn has_constraint(table: &Table, name: &str) -> bool {
    let mut names = (table.key_name.iter().chain(table.indexes.iter().map(|index| &index.name)))
        .chain(table.checks.iter().map(|check| &check.name))
        .chain(table.foreign_keys.iter().map(|key| &key.name));
    names.any(|own| own == name)
}

/// Those of `all` that are not `taken`, each with its position.
fn free<'a, T>(all: &'a [T], taken: &'a [Removal<T>]) -> impl Iterator<Item = (usize, &'a T)> {
    all.iter().enumerate().filter(|(at, _)| Removal::at(taken, *at).is_none())
}

pub(super) fn index(
    table: &Table,
    index: &Index,
    taken: &[Removal<Index>],
    spellings: &mut Spellings,
    dialect: Dialect,
) -> Option<usize> {
    let columns = spelled(table, &index.columns, dialect);
    let mut is_alike = |found: &Index| {
        let same_columns = if index.unique { same_set(&found.columns, &columns) } else { found.columns == columns };
        (if index.exotic { same_shape([found, index], table, spellings, dialect) } else { same_columns })
            && found.unique == index.unique
            && match (&found.condition, &index.condition) {
                (Some(live), Some(sql)) => {
                    found.name == index.name || spellings.are_same([live, sql], None, table, dialect)
                }
                (live, sql) => live == sql,
            }
    };
    let may_be_meant = |found: &Index| {
        let is_this_line = (found.managed || index.is_named) && found.name == index.name;
        index.exotic || !found.exotic || found.constraint || is_this_line
    };
    let ranked = free(&table.indexes, taken).filter(|(_, found)| may_be_meant(found)).filter_map(|(at, found)| {
        let (is_namesake, is_alike) = (found.name == index.name, is_alike(found));
        let is_candidate = is_namesake || (is_alike && !found.name.starts_with("__manual_"));
        is_candidate.then_some((
            (!is_alike, !is_namesake, !found.managed, found.exotic, found.constraint != index.constraint),
            at,
        ))
    });
    ranked.min().map(|(_, at)| at)
}

pub(super) fn check(
    table: &Table,
    check: &Check,
    taken: &[Removal<Check>],
    spellings: &mut Spellings,
    dialect: Dialect,
) -> Option<usize> {
    let by_name = |at: usize, found: &Check| replaces(check, found, at, table, dialect);
    let is_spelled_so = |found: &Check| token::same_spelling(&found.sql, &check.sql, dialect);
    let candidates = || free(&table.checks, taken);
    // The name of a check that has none may have been its position, which other migrations have changed since.
    (candidates().find(|(at, found)| by_name(*at, found) && (!found.name.is_empty() || is_spelled_so(found))))
        .or_else(|| candidates().find(|(_, found)| spellings.are_same([&found.sql, &check.sql], None, table, dialect)))
        .or_else(|| candidates().find(|(at, found)| by_name(*at, found)))
        .map(|(at, _)| at)
}

/// Whether the table has a check on the same columns, which may be this one in other words.
pub(super) fn may_have_check(table: &Table, check: &Check, taken: &[Removal<Check>], dialect: Dialect) -> bool {
    let uses = |check: &Check| -> Vec<bool> {
        table.columns.iter().map(|column| token::mentions(&check.sql, &column.name, dialect)).collect()
    };
    free(&table.checks, taken).any(|(_, found)| uses(found) == uses(check))
}

pub(super) fn foreign_key(table: &Table, key: &ForeignKey, taken: &[Removal<ForeignKey>]) -> Option<usize> {
    let has_same_ends =
        |found: &ForeignKey| same_set(&found.columns, &key.columns) && found.target_table == key.target_table;
    let rank = |found: &ForeignKey| {
        (found.target_namespace.is_some(), found.name != key.name, found.unvalidated, found.on_delete != key.on_delete)
    };
    let candidates = free(&table.foreign_keys, taken).filter(|(_, found)| has_same_ends(found));
    candidates.min_by_key(|(_, found)| rank(found)).map(|(at, _)| at)
}
