//! Comparing indexes and checks by what they do.
//!
//! Undeclared uniques are dropped, as Persistent drops them. Undeclared indexes and checks are dropped only if we made
//! them.

use std::collections::{HashMap, HashSet};

use super::Comparison;
use super::listed::Removal;
use super::shapes::{same_parameters, same_shape};
use crate::difference::{Delta, RenamedConstraint, same_set};
use crate::flavour::columns::index_uses;
use crate::flavour::names::Sort;
use crate::flavour::{facts, flavour};
use crate::{Check, Dialect, Index, Table, split_name, token};

impl Comparison<'_> {
    /// Whether a constraint that does the right thing can stay, which where names matter may take a rename.
    pub(super) fn keep_under_name(&self, delta: &mut Delta<'_>, from: &str, to: &str, sort: Sort) -> bool {
        let flavour = flavour(self.dialect);
        // A name that serves only in messages is never looked up.
        if !self.has_exact_names() || from == to || flavour.name_scope(sort).is_none() {
            return true;
        }
        let can_rename = flavour.can_rename(sort);
        if can_rename {
            let is_index = matches!(sort, Sort::Index | Sort::Unique);
            delta.renamed_constraints.push(RenamedConstraint { from: from.into(), to: to.into(), is_index });
        }
        can_rename
    }

    pub(super) fn indexes(&mut self, delta: &mut Delta<'_>) {
        let (live, wanted, dialect) = (delta.live, delta.wanted, self.dialect);
        let listed = self.listed(live).map(|listed| &listed.indexes);
        let mut declared = HashSet::new();
        for index in &wanted.indexes {
            let mut index = index.clone();
            flavour(dialect).suit_index(&mut index, &delta.result);
            let mut candidates: Vec<_> =
                live.indexes.iter().enumerate().filter(|(at, _)| !declared.contains(at)).collect();
            candidates.retain(|(at, found)| {
                listed.is_none_or(|listed| Removal::may_stay_as(listed, *at, &found.name, &index.name))
            });
            candidates.sort_by_key(|(_, found)| found.name != index.name);
            let found = candidates.into_iter().find(|&(at, found)| {
                let removal = listed.and_then(|listed| Removal::at(listed, at));
                let owns_parameters = removal.map_or(found, |removal| &removal.declared).options.are_parameters_ours;
                self.same_index(delta, found, &index, owns_parameters)
            });
            match found.filter(|(_, found)| self.keep_under_name(delta, &found.name, &index.name, Sort::of(&index))) {
                Some((at, _)) => _ = declared.insert(at),
                None => delta.indexes.added.push(index),
            }
        }
        delta.result.indexes.clear();
        for (at, index) in live.indexes.iter().enumerate() {
            // A schema may have left an exotic index out, so a line that only derives its name is a coincidence.
            let is_replaced = delta.indexes.added.iter().any(|added| {
                let is_meant = added.is_named || !index.exotic || index.constraint || index.invalid;
                is_meant && !index.name.is_empty() && added.name == index.name
            });
            let loses_column = delta.columns.dropped.iter().any(|column| index_uses(index, &column.name, dialect));
            let repeats_key = !delta.key_changed
                && index.constraint
                && !(index.managed && index.exotic)
                && same_set(&index.columns, &live.key);
            let is_unwanted = match listed {
                Some(listed) => Removal::at(listed, at).is_some(),
                None => is_replaced || (!repeats_key && is_ours_to_drop(index, dialect)),
            };
            if !declared.contains(&at) && (is_unwanted || loses_column) {
                delta.indexes.dropped.push(index);
            } else if delta.changed_columns.iter().any(|c| c.recreated && index_uses(index, &c.live.name, dialect)) {
                delta.indexes.dropped.push(index);
                delta.indexes.added.push(index.clone());
            } else {
                if listed.is_none() && !declared.contains(&at) && could_be_declared_unique(index, wanted) {
                    delta.indexes.undeclared.push(index);
                }
                delta.result.indexes.push(index.clone());
            }
        }
    }

    /// `owns_parameters` says whether those of `live` came from a schema.
    fn same_index(&mut self, delta: &Delta<'_>, live: &Index, wanted: &Index, owns_parameters: bool) -> bool {
        let is_recreated = |name: &String| delta.change_of(name).is_some_and(|change| change.recreated);
        !live.invalid
            && live.unique == wanted.unique
            && self.same_parts(delta, live, wanted, owns_parameters)
            && (!self.has_exact_names() || live.constraint == wanted.constraint && live.managed)
            && flavour(self.dialect).index_lasts(delta, live, wanted)
            && !wanted.columns.iter().any(is_recreated)
            && match (&live.condition, &wanted.condition) {
                (Some(found), Some(sql)) => self.same_condition(delta, found, sql),
                (found, sql) => found == sql,
            }
    }

    fn same_parts(&mut self, delta: &Delta<'_>, live: &Index, wanted: &Index, owns_parameters: bool) -> bool {
        let dialect = self.dialect;
        let is_this_line = live.managed || (wanted.is_named && live.name == wanted.name);
        let same_columns =
            if wanted.constraint { same_set(&live.columns, &wanted.columns) } else { live.columns == wanted.columns };
        if !wanted.exotic {
            // We cut no column of a unique unasked.
            let is_cut = live.managed && live.unique && !live.prefixes.is_empty();
            let is_plain = !live.exotic && !is_cut;
            // A descending or collated unique still refuses duplicates.
            let will_do = is_plain || (live.constraint && wanted.unique && !live.managed);
            if will_do || !is_this_line {
                return will_do && same_columns && live.expressions().next().is_none();
            }
        }
        let says_parameters = owns_parameters || wanted.options.are_parameters_ours;
        (!says_parameters || same_parameters(live, wanted, dialect))
            && !live.expressions().any(|sql| is_rebound(delta, sql, dialect))
            && !wanted.expressions().any(|sql| uses_new_column(delta, sql, dialect))
            && same_shape([live, wanted], delta.live, self.spellings, dialect)
    }

    fn same_condition(&mut self, delta: &Delta<'_>, live: &str, wanted: &str) -> bool {
        !is_rebound(delta, live, self.dialect)
            && !uses_new_column(delta, wanted, self.dialect)
            && self.spellings.are_same([live, wanted], None, delta.live, self.dialect)
    }

    pub(super) fn checks(&mut self, delta: &mut Delta<'_>) {
        let (live, wanted, dialect) = (delta.live, delta.wanted, self.dialect);
        let listed = self.listed(live).map(|listed| &listed.checks);
        let mut declared = HashMap::new();
        for check in &wanted.checks {
            let mut candidates: Vec<_> =
                live.checks.iter().enumerate().filter(|(at, _)| !declared.contains_key(at)).collect();
            candidates.retain(|(at, found)| {
                listed.is_none_or(|listed| Removal::may_stay_as(listed, *at, &found.name, &check.name))
            });
            if candidates.iter().any(|(_, found)| found.name == check.name) {
                candidates.retain(|(_, found)| found.name == check.name);
            }
            let found = candidates.into_iter().find(|(_, found)| self.same_condition(delta, &found.sql, &check.sql));
            match found.filter(|(_, found)| self.keep_under_name(delta, &found.name, &check.name, Sort::Check)) {
                Some((at, _)) => _ = declared.insert(at, &check.name),
                None => delta.checks.added.push(check.clone()),
            }
        }
        delta.result.checks.clear();
        for (at, check) in live.checks.iter().enumerate() {
            let uses = |name: &str| token::mentions(&check.sql, name, dialect);
            let is_replaced = delta.checks.added.iter().any(|added| replaces(added, check, at, live, dialect));
            let loses_column = delta.columns.dropped.iter().any(|column| uses(&column.name));
            let is_unwanted = match listed {
                Some(listed) => Removal::at(listed, at).is_some(),
                None => (check.managed && !check.unvalidated) || is_replaced,
            };
            if check.is_inherited {
                delta.result.checks.push(check.clone());
            } else if !declared.contains_key(&at) && (is_unwanted || loses_column) {
                drop_check(delta, check);
            } else if delta.changed_columns.iter().any(|change| change.recreated && uses(&change.live.name)) {
                delta.checks.dropped.push(check);
                delta.checks.added.push(check.clone());
            } else {
                let mut kept = check.clone();
                match declared.get(&at) {
                    None if listed.is_some() => {}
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
}

/// Whether a stored expression is bound to a type that changes.
fn is_rebound(delta: &Delta<'_>, sql: &str, dialect: Dialect) -> bool {
    let mut rebound = delta.changed_columns.iter().filter(|change| change.retyped || change.recreated);
    facts(dialect).binds_expressions_to_types && rebound.any(|change| token::mentions(sql, &change.live.name, dialect))
}

fn uses_new_column(delta: &Delta<'_>, sql: &str, dialect: Dialect) -> bool {
    delta.columns.added.iter().any(|column| token::mentions(sql, &column.name, dialect))
}

fn is_ours_to_drop(index: &Index, dialect: Dialect) -> bool {
    let is_constraint = flavour(dialect).is_unique_constraint(index);
    index.managed || (is_constraint && !index.exotic && !index.name.starts_with("__manual_"))
}

/// Whether it refuses rows that the key would not, and a line of the schema could say so.
fn could_be_declared_unique(index: &Index, table: &Table) -> bool {
    let repeats_key = same_set(&index.columns, &table.key);
    index.unique && !index.exotic && !index.invalid && !repeats_key && !index.name.starts_with("__manual_")
}

/// Whether `added` is an edit of the line that stood for `check`, which is at this position of `table`.
pub(crate) fn replaces(added: &Check, check: &Check, position: usize, table: &Table, dialect: Dialect) -> bool {
    let own = split_name(&table.name).1;
    let is_called = |name: &str| added.name == name || added.name == flavour(dialect).check_name(name, own);
    // The alias may be a coincidence, so it counts only for a check on the same column.
    let both_use = |name: &str| [added, check].iter().all(|check| token::mentions(&check.sql, name, dialect));
    (!check.name.is_empty() && is_called(&check.name))
        || is_called(&check.alias(own, position))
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
