//! Comparing what tables rest on: schemas, extensions and enum types. None is dropped for leaving the schema.

use super::Scope;
use crate::difference::{EnumChange, Groundwork};
use crate::{Catalog, Column, Dialect, NativeEnum, Problem, token};

pub(super) fn compare(live: &Catalog, wanted: &Catalog, scope: Scope<'_>) -> (Groundwork, Vec<Problem>) {
    let mut groundwork = Groundwork::default();
    groundwork.schemas.extend(wanted.schemas.iter().filter(|name| !live.schemas.contains(name)).cloned());
    for name in wanted.extensions.iter().map(|extension| &extension.name) {
        let is_there = live.extensions.iter().any(|found| found.name == *name) || name == "plpgsql";
        if !is_there && !groundwork.extensions.contains(name) {
            groundwork.extensions.push(name.clone());
        }
    }
    let mut problems = Vec::new();
    for native in &wanted.enums {
        let Some(found) = live.enums.iter().find(|found| found.name == native.name) else {
            groundwork.enums.push(EnumChange::Create(native.clone()));
            continue;
        };
        let kept = native.labels.iter().filter(|label| found.labels.contains(label));
        if native.may_have_others || kept.clone().eq(&found.labels) {
            if kept.count() < native.labels.len() {
                let wanted = NativeEnum { base: found.base.clone(), ..native.clone() };
                groundwork.enums.push(EnumChange::Extend { wanted, present: found.labels.clone() });
            }
            continue;
        }
        if matches!(scope, Scope::Schema) {
            problems.extend(found.obstacle_to_replacing(|table| wanted.table(table).is_some()));
        }
        groundwork.enums.push(EnumChange::Replace { wanted: native.clone(), live: found.clone() });
    }
    (groundwork, problems)
}

impl NativeEnum {
    /// Why it cannot make way for another type, where only the tables that pass `is_converted` can follow.
    pub(crate) fn obstacle_to_replacing(&self, is_converted: impl Fn(&str) -> bool) -> Option<Problem> {
        let stays = |table: &Option<String>| !table.as_deref().is_some_and(&is_converted);
        let mut users: Vec<_> =
            self.users.iter().filter(|(table, _)| stays(table)).map(|(_, user)| user.clone()).collect();
        users.extend(self.extension.iter().map(|name| format!("extension {name}")));
        users.extend((self.base != self.sql_type).then(|| format!("its base type {}", self.base)));
        (!users.is_empty()).then(|| {
            Problem::impossible(format!(
                "removing or reordering labels of {}: the type must be made anew, which {} cannot follow; declare the \
                 labels that it has, in their order, or take that away first",
                self.name,
                users.join(" and ")
            ))
        })
    }

    /// Whether it is the type of `column`, or of its elements.
    pub(crate) fn is_type_of(&self, column: &Column, dialect: Dialect) -> bool {
        token::same_spelling(column.sql_type.trim_end_matches("[]"), &self.sql_type, dialect)
    }
}
