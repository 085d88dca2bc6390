//! Comparing foreign keys by what they do. Undeclared ones are dropped, as Persistent drops them.

use std::collections::{HashMap, HashSet};

use orm_schema::naming;

use super::Comparison;
use super::listed::Removal;
use crate::difference::{Delta, same_set};
use crate::flavour::names::Sort;
use crate::flavour::{facts, flavour};
use crate::{Action, Catalog, Dialect, ForeignKey, Table, split_name};

impl Comparison<'_> {
    /// Runs after everything else, since a foreign key must make way for changes at either of its ends.
    pub(super) fn foreign_keys(&self, deltas: &mut [Delta<'_>], wanted: &Catalog, live: &HashMap<&str, &Table>) {
        let dialect = self.dialect;
        let by_table: HashMap<_, _> = deltas.iter().map(|delta| (delta.live.name.as_str(), delta)).collect();
        let in_the_way = |delta: &Delta<'_>, key: &ForeignKey| {
            let target = by_table.get(key.target_table.as_str());
            flavour(dialect).disturbs_reference(delta, &key.columns, false)
                || target.is_some_and(|target| flavour(dialect).disturbs_reference(target, &key.target_columns, true))
        };
        let disturbed: Vec<Vec<bool>> = deltas
            .iter()
            .map(|delta| delta.live.foreign_keys.iter().map(|key| in_the_way(delta, key)).collect())
            .collect();
        let in_schema: HashSet<_> = wanted.tables.iter().map(|table| table.name.as_str()).collect();

        for (delta, disturbed) in deltas.iter_mut().zip(disturbed) {
            let (table, listed) = (delta.live, self.listed(delta.live).map(|listed| &listed.foreign_keys));
            let mut missing: Vec<_> = delta.wanted.foreign_keys.iter().collect();
            delta.result.foreign_keys.clear();
            for (position, (key, disturbed)) in table.foreign_keys.iter().zip(disturbed).enumerate() {
                // A table in another namespace is meant only if the current one has none of that name.
                let is_namesake = key.target_namespace.is_some() && in_schema.contains(key.target_table.as_str());
                let removal = listed.and_then(|listed| Removal::at(listed, position));
                let owns_deferral = removal.map_or(key, |removal| &removal.declared).is_deferral_ours;
                let declared = missing.iter().position(|wanted| {
                    !is_namesake
                        && (key.deferred == wanted.deferred || !(wanted.deferred || owns_deferral))
                        && same_foreign_key(key, wanted, dialect)
                        && listed.is_none_or(|listed| Removal::may_stay_as(listed, position, &key.name, &wanted.name))
                });
                let keep = match declared {
                    Some(at) => {
                        !disturbed && self.keep_under_name(delta, &key.name, &missing[at].name, Sort::ForeignKey)
                    }
                    None => {
                        let loses_column = delta.columns.dropped.iter().any(|c| key.columns.contains(&c.name));
                        // `pull` leaves out one that is not valid, since declaring it would validate it.
                        let is_left_out = key.unvalidated
                            && !delta.wanted.foreign_keys.iter().any(|wanted| same_set(&wanted.columns, &key.columns));
                        let stays = match listed {
                            Some(listed) => Removal::at(listed, position).is_none(),
                            None => {
                                !self.has_exact_names()
                                    && (is_left_out || leads_outside(table, key, wanted, &in_schema, live))
                            }
                        };
                        stays && !loses_column
                    }
                };
                if keep {
                    match declared.map(|at| missing.remove(at)) {
                        Some(_) if key.unvalidated => delta.foreign_keys.validated.push(key),
                        None if key.unvalidated && listed.is_none() => delta.foreign_keys.undeclared.push(key),
                        _ => {}
                    }
                    delta.result.foreign_keys.push(key.clone());
                } else {
                    delta.foreign_keys.dropped.push(key);
                }
            }
            delta.foreign_keys.added = missing.into_iter().cloned().collect();
        }
    }
}

fn same_foreign_key(live: &ForeignKey, wanted: &ForeignKey, dialect: Dialect) -> bool {
    let effect = |action| match action {
        Action::NoAction => Action::Restrict,
        Action::SetDefault if !facts(dialect).has_set_default_action => Action::Restrict,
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
fn leads_outside(
    table: &Table,
    key: &ForeignKey,
    wanted: &Catalog,
    in_schema: &HashSet<&str>,
    live: &HashMap<&str, &Table>,
) -> bool {
    let target = key.target_table.as_str();
    let is_undeclared =
        |found: &&Table| found.key.is_empty() && wanted.table(target).is_none_or(|own| !own.key.is_empty());
    if key.target_namespace.is_some() || live.get(target).is_none_or(is_undeclared) {
        return true;
    }
    let has_our_name =
        matches!(&*key.columns, [column] if key.name == naming::foreign_key_name(split_name(&table.name).1, column));
    !in_schema.contains(target) && !has_our_name
}
