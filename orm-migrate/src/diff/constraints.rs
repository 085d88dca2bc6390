//! Comparing indexes, checks and foreign keys by what they do.
//!
//! Undeclared uniques and foreign keys are dropped, as Persistent drops them. Undeclared indexes and checks are
//! dropped only if we made them.

use std::collections::{HashMap, HashSet};

use orm_schema::naming;

use super::{Comparison, Delta, RenamedConstraint, same_set};
use crate::wanted::{check_name, mysql};
use crate::{Action, Catalog, Check, Dialect, ForeignKey, Index, Table, token};

impl Comparison<'_> {
    /// Whether a constraint that does the right thing can stay, which where names matter may take a rename.
    pub(super) fn keep_under_name(&self, delta: &mut Delta<'_>, from: &str, to: &str, is_index: bool) -> bool {
        if !self.exact_names || from == to {
            return true;
        }
        // SQLite finds only an index by its name, and would have to rebuild the table to change another.
        if self.dialect == Dialect::Sqlite && !is_index {
            return true;
        }
        let can_rename = self.dialect == Dialect::Postgres || (is_index && self.dialect.is_mysql_family());
        if can_rename {
            delta.renamed_constraints.push(RenamedConstraint { from: from.into(), to: to.into(), is_index });
        }
        can_rename
    }

    pub(super) fn indexes(&mut self, delta: &mut Delta<'_>) {
        let (live, wanted, dialect) = (delta.live, delta.wanted, self.dialect);
        let mut declared = HashSet::new();
        for index in &wanted.indexes {
            let mut index = index.clone();
            if dialect.is_mysql_family() {
                index.prefixes = mysql::prefixes(&delta.result, &index, dialect);
            }
            let mut candidates: Vec<_> =
                live.indexes.iter().enumerate().filter(|(at, _)| !declared.contains(at)).collect();
            candidates.sort_by_key(|(_, found)| found.name != index.name);
            let found = candidates.into_iter().find(|(_, found)| self.same_index(delta, found, &index));
            let is_index = dialect != Dialect::Sqlite || !index.constraint;
            match found.filter(|(_, found)| self.keep_under_name(delta, &found.name, &index.name, is_index)) {
                Some((at, _)) => _ = declared.insert(at),
                None => delta.indexes.added.push(index),
            }
        }
        delta.result.indexes.clear();
        for (at, index) in live.indexes.iter().enumerate() {
            let is_replaced = delta.indexes.added.iter().any(|added| added.name == index.name);
            let loses_column = delta.columns.dropped.iter().any(|column| uses(index, &column.name, dialect));
            let repeats_key = !delta.key_changed && index.constraint && same_set(&index.columns, &live.key);
            let is_unwanted = is_replaced || loses_column || (!repeats_key && is_ours_to_drop(index, dialect));
            if !declared.contains(&at) && is_unwanted {
                delta.indexes.dropped.push(index);
            } else if delta.changed_columns.iter().any(|c| c.recreated && uses(index, &c.live.name, dialect)) {
                delta.indexes.dropped.push(index);
                delta.indexes.added.push(index.clone());
            } else {
                if !declared.contains(&at) && could_be_declared_unique(index, wanted) {
                    delta.indexes.undeclared.push(index);
                }
                delta.result.indexes.push(index.clone());
            }
        }
    }

    fn same_index(&mut self, delta: &Delta<'_>, live: &Index, wanted: &Index) -> bool {
        let same_columns =
            if wanted.constraint { same_set(&live.columns, &wanted.columns) } else { live.columns == wanted.columns };
        // A descending or collated unique still refuses duplicates.
        let usable = !live.invalid && (!live.exotic || (live.constraint && wanted.unique));
        // MySQL takes away the index that it made for a foreign key as soon as another one will do.
        let is_implicit = self.dialect.is_mysql_family()
            && !live.managed
            && !live.unique
            && live.name != wanted.name
            && delta.live.foreign_keys.iter().any(|key| key.name == live.name);
        let is_retyped = |name: &String| delta.change_of(name).is_some_and(|change| change.retyped);
        let is_recreated = |name: &String| delta.change_of(name).is_some_and(|change| change.recreated);
        same_columns
            && usable
            && !is_implicit
            && live.unique == wanted.unique
            && (!self.exact_names || live.constraint == wanted.constraint && live.managed)
            && (live.prefixes == wanted.prefixes || !wanted.columns.iter().any(is_retyped))
            && !wanted.columns.iter().any(is_recreated)
            && match (&live.condition, &wanted.condition) {
                (Some(found), Some(sql)) => self.same_condition(delta, found, sql),
                (found, sql) => found == sql,
            }
    }

    fn same_condition(&mut self, delta: &Delta<'_>, live: &str, wanted: &str) -> bool {
        let dialect = self.dialect;
        // PostgreSQL has bound a condition to the old types of its columns.
        let mut rebound = delta.changed_columns.iter().filter(|change| change.retyped || change.recreated);
        if dialect == Dialect::Postgres && rebound.any(|change| token::mentions(live, &change.live.name, dialect)) {
            return false;
        }
        !delta.columns.added.iter().any(|column| token::mentions(wanted, &column.name, dialect))
            && self.spellings.are_same([live, wanted], None, delta.live, dialect)
    }

    pub(super) fn checks(&mut self, delta: &mut Delta<'_>) {
        let (live, wanted, dialect) = (delta.live, delta.wanted, self.dialect);
        let mut declared = HashMap::new();
        for check in &wanted.checks {
            let mut candidates: Vec<_> =
                live.checks.iter().enumerate().filter(|(at, _)| !declared.contains_key(at)).collect();
            if candidates.iter().any(|(_, found)| found.name == check.name) {
                candidates.retain(|(_, found)| found.name == check.name);
            }
            let found = candidates.into_iter().find(|(_, found)| self.same_condition(delta, &found.sql, &check.sql));
            match found.filter(|(_, found)| self.keep_under_name(delta, &found.name, &check.name, false)) {
                Some((at, _)) => _ = declared.insert(at, &check.name),
                None => delta.checks.added.push(check.clone()),
            }
        }
        delta.result.checks.clear();
        for (at, check) in live.checks.iter().enumerate() {
            let uses = |name: &str| token::mentions(&check.sql, name, dialect);
            let is_replaced = delta.checks.added.iter().any(|added| replaces(added, check, at, live, dialect));
            let loses_column = delta.columns.dropped.iter().any(|column| uses(&column.name));
            let is_unwanted = (check.managed && !check.unvalidated) || is_replaced || loses_column;
            if !declared.contains_key(&at) && is_unwanted {
                drop_check(delta, check);
            } else if delta.changed_columns.iter().any(|change| change.recreated && uses(&change.live.name)) {
                delta.checks.dropped.push(check);
                delta.checks.added.push(check.clone());
            } else {
                let mut kept = check.clone();
                match declared.get(&at) {
                    None => delta.checks.undeclared.push(check),
                    Some(_) if check.unvalidated => delta.checks.validated.push(check),
                    // A rebuild may move it, and then only a name can tell which line is its own.
                    Some(name) if check.name.is_empty() => kept.name.clone_from(name),
                    Some(_) => {}
                }
                delta.result.checks.push(kept);
            }
        }
    }

    /// Runs after everything else, since a foreign key must make way for changes at either of its ends.
    pub(super) fn foreign_keys(&self, deltas: &mut [Delta<'_>], wanted: &Catalog, live: &HashMap<&str, &Table>) {
        let dialect = self.dialect;
        let by_table: HashMap<_, _> = deltas.iter().map(|delta| (delta.live.name.as_str(), delta)).collect();
        let in_the_way = |delta: &Delta<'_>, key: &ForeignKey| {
            let target = by_table.get(key.target_table.as_str());
            disturbs(delta, &key.columns, false, dialect)
                || target.is_some_and(|target| disturbs(target, &key.target_columns, true, dialect))
        };
        let disturbed: Vec<Vec<bool>> = deltas
            .iter()
            .map(|delta| delta.live.foreign_keys.iter().map(|key| in_the_way(delta, key)).collect())
            .collect();
        let in_schema: HashSet<_> = wanted.tables.iter().map(|table| table.name.as_str()).collect();

        for (delta, disturbed) in deltas.iter_mut().zip(disturbed) {
            let table = delta.live;
            let mut missing: Vec<_> = delta.wanted.foreign_keys.iter().collect();
            delta.result.foreign_keys.clear();
            for (key, disturbed) in table.foreign_keys.iter().zip(disturbed) {
                // A table in another namespace is meant only if the current one has none of that name.
                let is_namesake = key.target_namespace.is_some() && in_schema.contains(key.target_table.as_str());
                let declared = missing.iter().position(|wanted| !is_namesake && same_foreign_key(key, wanted, dialect));
                let keep = match declared {
                    Some(at) => !disturbed && self.keep_under_name(delta, &key.name, &missing[at].name, false),
                    None => {
                        let loses_column = delta.columns.dropped.iter().any(|c| key.columns.contains(&c.name));
                        // `pull` leaves out one that is not valid, since declaring it would validate it.
                        let is_left_out = key.unvalidated
                            && !disturbed
                            && !delta.wanted.foreign_keys.iter().any(|wanted| same_set(&wanted.columns, &key.columns));
                        !loses_column
                            && !self.exact_names
                            && (is_left_out || leads_outside(table, key, &in_schema, live))
                    }
                };
                if keep {
                    match declared.map(|at| missing.remove(at)) {
                        Some(_) if key.unvalidated => delta.foreign_keys.validated.push(key),
                        None if key.unvalidated => delta.foreign_keys.undeclared.push(key),
                        _ => {}
                    }
                    delta.result.foreign_keys.push(key.clone());
                } else {
                    delta.foreign_keys.dropped.push(key);
                }
            }
            delta.foreign_keys.added = missing.into_iter().cloned().collect();
            if dialect.is_mysql_family() {
                drop_implicit_indexes(delta);
            }
        }
    }
}

fn uses(index: &Index, column: &str, dialect: Dialect) -> bool {
    let parts = index.sql.as_deref().filter(|_| index.exotic).and_then(|sql| sql.split_once('(')).map(|(_, rest)| rest);
    index.columns.iter().any(|name| name == column)
        || index.condition.as_deref().into_iter().chain(parts).any(|sql| token::mentions(sql, column, dialect))
}

fn is_ours_to_drop(index: &Index, dialect: Dialect) -> bool {
    // MySQL cannot tell Persistent's unique constraint from someone's unique index, except by the habit of its name.
    let is_constraint =
        index.constraint && (!dialect.is_mysql_family() || index.name.to_lowercase().starts_with("unique"));
    index.managed || (is_constraint && !index.exotic && !index.name.starts_with("__manual_"))
}

/// Whether it refuses rows that the key would not, and a line of the schema could say so.
fn could_be_declared_unique(index: &Index, table: &Table) -> bool {
    let repeats_key = same_set(&index.columns, &table.key);
    index.unique && !index.exotic && !index.invalid && !repeats_key && !index.name.starts_with("__manual_")
}

/// Whether `added` is an edit of the line that stood for `check`, which is at this position of `table`.
fn replaces(added: &Check, check: &Check, position: usize, table: &Table, dialect: Dialect) -> bool {
    let is_called = |name: &str| added.name == name || added.name == check_name(name, &table.name, dialect);
    // The alias may be a coincidence, so it counts only for a check on the same column.
    let both_use = |name: &str| [added, check].iter().all(|check| token::mentions(&check.sql, name, dialect));
    is_called(&check.name)
        || is_called(&check.alias(&table.name, position))
            && table.checks.iter().all(|other| other.name != added.name)
            && table.columns.iter().any(|column| both_use(&column.name))
}

fn drop_check<'a>(delta: &mut Delta<'a>, check: &'a Check) {
    if let Some(owner) = &check.column {
        if delta.columns.dropped.iter().any(|column| column.name == *owner) {
            return;
        }
        // Redefining the column would bring it back.
        let results = delta.changed_columns.iter_mut().map(|change| &mut change.result);
        let owners = results.chain(&mut delta.result.columns).filter(|column| column.name == *owner);
        owners.for_each(|column| column.remove_check(check));
    }
    delta.checks.dropped.push(check);
}

fn same_foreign_key(live: &ForeignKey, wanted: &ForeignKey, dialect: Dialect) -> bool {
    let effect = |action| match action {
        Action::NoAction => Action::Restrict,
        Action::SetDefault if dialect.is_mysql_family() => Action::Restrict,
        other => other,
    };
    let pairs = |key: &ForeignKey| -> HashSet<(String, String)> {
        key.columns.iter().cloned().zip(key.target_columns.iter().cloned()).collect()
    };
    live.target_table == wanted.target_table
        && effect(live.on_delete) == effect(wanted.on_delete)
        && effect(live.on_update) == effect(wanted.on_update)
        && pairs(live) == pairs(wanted)
}

/// Whether an undeclared foreign key points at something that the schema knows nothing of, and is not one of ours.
fn leads_outside(table: &Table, key: &ForeignKey, in_schema: &HashSet<&str>, live: &HashMap<&str, &Table>) -> bool {
    let target = key.target_table.as_str();
    if key.target_namespace.is_some() || live.get(target).is_none_or(|target| target.key.is_empty()) {
        return true;
    }
    let has_our_name = matches!(&*key.columns, [column] if key.name == naming::foreign_key_name(&table.name, column));
    !in_schema.contains(target) && !has_our_name
}

/// Whether the server would refuse this table's changes while a foreign key from or to `columns` stands.
fn disturbs(delta: &Delta<'_>, columns: &[String], is_target: bool, dialect: Dialect) -> bool {
    let mut changes = columns.iter().filter_map(|name| delta.change_of(name));
    let mut dropped = delta.indexes.dropped.iter();
    match dialect {
        Dialect::Sqlite => false,
        Dialect::Postgres => {
            let loses_key = delta.key_changed && same_set(&delta.live.key, columns);
            changes.any(|change| change.retyped || change.recreated)
                || is_target && (loses_key || dropped.any(|index| index.unique && same_set(&index.columns, columns)))
        }
        _ => {
            changes.any(|change| change.is_redefined())
                || (delta.key_changed && delta.live.key.starts_with(columns))
                || dropped.any(|index| mysql::serves(index, columns))
        }
    }
}

/// MySQL makes an index for a foreign key, under the same name, and leaves it behind when the key is dropped.
fn drop_implicit_indexes(delta: &mut Delta<'_>) {
    for index in delta.live.indexes.iter().filter(|index| !index.managed && !index.unique) {
        let is_implicit =
            delta.foreign_keys.dropped.iter().any(|key| key.name == index.name && key.columns == index.columns);
        let is_needed = delta.result.foreign_keys.iter().any(|key| mysql::serves(index, &key.columns))
            || delta.wanted.indexes.iter().any(|wanted| wanted.name == index.name);
        if let Some(at) =
            delta.result.indexes.iter().position(|kept| kept == index).filter(|_| is_implicit && !is_needed)
        {
            delta.result.indexes.remove(at);
            delta.indexes.dropped.push(index);
        }
    }
}
