//! Handing on what the schema cannot say, from a constraint that is dropped to the one that takes its place.

use super::Comparison;
use super::constraints::replaces;
use super::listed::Removal;
use crate::difference::{Delta, Edit, same_set};
use crate::flavour::facts;
use crate::{Action, Check, ForeignKey, Index, token};

trait Named {
    fn name(&self) -> &str;
    fn rename(&mut self, name: String);
}

macro_rules! named {
    ($($constraint:ty),*) => {$(
        impl Named for $constraint {
            fn name(&self) -> &str {
                &self.name
            }

            fn rename(&mut self, name: String) {
                self.name = name;
            }
        }
    )*};
}
named!(Index, Check, ForeignKey);

/// A constraint that goes.
struct Predecessor<'a, T> {
    item: &'a T,
    position: Option<usize>,
    removal: Option<&'a Removal<T>>,
}

impl<T: Named> Predecessor<'_, T> {
    fn is_called(&self, name: &str) -> bool {
        !name.is_empty() && (self.item.name() == name || self.removal.is_some_and(|removal| removal.called == name))
    }
}

type Test<'t, T> = &'t dyn Fn(&Predecessor<'_, T>, &T) -> bool;

impl Comparison<'_> {
    pub(super) fn find_heirs(&self, delta: &mut Delta<'_>) {
        if self.has_exact_names() {
            return;
        }
        let (live, dialect, listed) = (delta.live, self.dialect, self.listed(delta.live));
        let result = &delta.result;
        pair(
            &mut delta.indexes,
            &live.indexes,
            listed.map_or(&[], |listed| &listed.indexes),
            [&|old, new| old.is_called(&new.name), &|old, new| {
                !old.item.exotic && !new.exotic && old.item.unique == new.unique && old.item.columns == new.columns
            }],
            |old, declared, new| {
                inherit_index(old, declared, new, facts(dialect).tells_uniques_from_indexes);
                new.options.included.retain(|name| result.column(name).is_some());
            },
        );
        pair(
            &mut delta.checks,
            &live.checks,
            listed.map_or(&[], |listed| &listed.checks),
            [
                &|old, new| {
                    old.is_called(&new.name)
                        || old.position.is_some_and(|at| replaces(new, old.item, at, live, dialect))
                },
                &|old, new| token::same_spelling(&old.item.sql, &new.sql, dialect),
            ],
            |old, _, new| {
                (new.managed, new.spares_children) = (old.managed, old.spares_children);
                new.comment.clone_from(&old.comment);
            },
        );
        pair(
            &mut delta.foreign_keys,
            &live.foreign_keys,
            listed.map_or(&[], |listed| &listed.foreign_keys),
            [
                &|old, new| same_set(&old.item.columns, &new.columns) && old.item.target_table == new.target_table,
                &|old, new| same_set(&old.item.columns, &new.columns) || old.is_called(&new.name),
            ],
            inherit_foreign_key,
        );
    }
}

/// Gives each added constraint the first predecessor that passes a test, trying the surer test first. `inherit` gets
/// that as the database has it, and as the migration does.
fn pair<'a, T: Named + PartialEq>(
    edit: &mut Edit<'a, T>,
    live: &'a [T],
    removals: &[Removal<T>],
    tests: [Test<'_, T>; 2],
    inherit: impl Fn(&T, &T, &mut T),
) {
    let present = live.iter().enumerate().filter(|(_, item)| edit.drops(item));
    let past = removals.iter().filter(|removal| removal.position.is_none());
    let mut unclaimed: Vec<_> = present
        .map(|(at, item)| Predecessor { item, position: Some(at), removal: Removal::at(removals, at) })
        .chain(past.map(|removal| Predecessor { item: &removal.live, position: None, removal: Some(removal) }))
        .collect();
    let mut waiting: Vec<usize> = (0..edit.added.len()).collect();
    for test in tests {
        waiting.retain(|&at| {
            let new = &mut edit.added[at];
            let Some(found) = unclaimed.iter().position(|old| test(old, new)) else { return true };
            let old = unclaimed.remove(found);
            if old.item != new {
                inherit(old.item, old.removal.map_or(old.item, |removal| &removal.declared), new);
            }
            if !old.removal.is_some_and(|removal| removal.is_renamed(old.item.name(), new.name())) {
                new.rename(old.item.name().to_owned());
            }
            edit.heirs.extend(old.position.map(|position| (&live[position], at)));
            false
        });
    }
}

fn inherit_index(old: &Index, declared: &Index, new: &mut Index, has_constraints: bool) {
    new.managed &= old.managed || (old.constraint && has_constraints);
    let said = std::mem::replace(&mut new.options, old.options.clone());
    // No line says what a constraint includes, and parameters belong to their method.
    if !old.constraint || !said.included.is_empty() {
        new.options.included = said.included;
    }
    if said.are_parameters_ours || declared.options.are_parameters_ours || old.method != new.method {
        (new.options.parameters, new.options.are_parameters_ours) = (said.parameters, said.are_parameters_ours);
    }
    let stays_unique = old.unique && new.unique && new.condition.is_none() && new.parts.is_empty();
    if stays_unique && !old.managed && (!old.constraint || !old.options.ending.is_empty()) {
        new.constraint = old.constraint;
    }
    if has_constraints && !new.constraint {
        new.options.ending.clear();
    }
    if new.condition.is_some()
        || (old.unique && !stays_unique && (!new.unique || new.exotic))
        || old.method != new.method
    {
        new.options.roles.clear();
    }
    new.options.nulls_not_distinct &= new.unique;
}

fn inherit_foreign_key(old: &ForeignKey, declared: &ForeignKey, new: &mut ForeignKey) {
    let says_deferral = new.deferred || declared.is_deferral_ours;
    let rejects = |action| matches!(action, Action::NoAction | Action::Restrict);
    // A schema's `Restrict` also stands for `NO ACTION`, which alone can be deferred.
    let unsaid = |old: Action, new: Action| old == Action::NoAction && new == Action::Restrict;
    let prefers_no_action =
        old.deferrable || old.deferred || unsaid(old.on_delete, new.on_delete) || unsaid(old.on_update, new.on_update);
    for (before, after) in [(old.on_delete, &mut new.on_delete), (old.on_update, &mut new.on_update)] {
        if says_deferral {
            break;
        } else if rejects(*after) && rejects(before) {
            *after = before;
        } else if rejects(*after) && prefers_no_action {
            *after = Action::NoAction;
        }
    }
    if !says_deferral {
        (new.deferred, new.deferrable) = (old.deferred, old.deferrable);
    }
    new.matches_full = old.matches_full;
    new.comment.clone_from(&old.comment);
    if matches!(new.on_delete, Action::SetNull | Action::SetDefault) {
        new.cleared_columns = old.cleared_columns.iter().filter(|name| new.columns.contains(name)).cloned().collect();
    }
}
