//! PostgreSQL's `INHERITS`: a change to a parent's column is made to its children too, and only so.

use std::collections::HashMap;

use crate::difference::{ColumnChange, Delta, Difference, Override, Rename};
use crate::{Column, Problem, SqlType, Table};

/// Takes out of the children's deltas what their parents' steps will do, and finds where the two disagree.
pub(super) fn leave_to_parents(difference: &mut Difference<'_>) {
    let live = difference.live;
    let is_child = |table: &&Table| table.columns.iter().any(|column| column.is_inherited) || !table.parents.is_empty();
    let mut children: Vec<_> = live.tables.iter().filter(is_child).map(|table| (table, Vec::new())).collect();
    if children.is_empty() {
        return;
    }
    let by_name: HashMap<_, _> = live.tables.iter().map(|table| (table.name.as_str(), table)).collect();
    children.iter_mut().for_each(|(child, ancestors)| *ancestors = ancestors_of(child, &by_name));
    children.sort_by_key(|(_, ancestors)| ancestors.len());
    let depths: HashMap<_, _> = children.iter().map(|(child, ancestors)| (&child.name, ancestors.len() + 1)).collect();
    difference.deltas.sort_by_key(|delta| depths.get(&delta.live.name).copied().unwrap_or_default());

    for (child, ancestors) in &children {
        let Difference { deltas, overrides, renames, problems, dialect, .. } = &mut *difference;
        let position = deltas.iter().position(|delta| delta.live.name == child.name).unwrap_or(deltas.len());
        let (earlier, own) = deltas.split_at_mut(position);
        let above: Vec<&Delta<'_>> =
            earlier.iter().filter(|delta| ancestors.contains(&delta.live.name.as_str())).collect();
        let mut family = Family { child, own: own.first_mut(), above, conflicts: Vec::new() };
        let same_type = |left: &Column, right: &Column| {
            SqlType::parse(&left.sql_type, *dialect) == SqlType::parse(&right.sql_type, *dialect)
        };
        overrides.extend(family.added_columns(&same_type));
        for column in child.columns.iter().filter(|column| column.is_inherited) {
            overrides.extend(family.changed_column(column, &same_type));
            family.dropped_column(column);
            family.renamed_column(column, ancestors, renames);
        }
        let parents = if ancestors.is_empty() { "its parent".into() } else { ancestors.join(" and ") };
        problems.extend(family.conflicts.iter().map(|(verb, column)| {
            Problem::impossible(format!(
                "{verb} {0}.{column}: {0} inherits that column from {parents}; make the same change to each entity",
                child.name
            ))
        }));
    }
}

fn ancestors_of<'a>(table: &'a Table, by_name: &HashMap<&str, &'a Table>) -> Vec<&'a str> {
    let mut found: Vec<&str> = Vec::new();
    let mut next: Vec<&String> = table.parents.iter().collect();
    while let Some(name) = next.pop() {
        if !found.contains(&name.as_str()) {
            found.push(name);
            next.extend(by_name.get(name.as_str()).into_iter().flat_map(|parent| &parent.parents));
        }
    }
    found
}

struct Family<'f, 'a> {
    child: &'a Table,
    /// The child's delta, if the schema has it.
    own: Option<&'f mut Delta<'a>>,
    above: Vec<&'f Delta<'a>>,
    /// What cannot be done, and to which column.
    conflicts: Vec<(&'static str, String)>,
}

impl Family<'_, '_> {
    fn declared(&self, column: &str) -> Option<&Column> {
        self.own.as_ref().and_then(|own| own.wanted.column(column))
    }

    /// How to get `desired` where the parent's step leaves `imposed`.
    fn differences(&mut self, desired: Column, imposed: &Column, sets_default: bool) -> Option<Override> {
        if desired.nullable && !imposed.nullable {
            self.conflicts.push(("requiring", desired.name.clone()));
        }
        let restores_default = sets_default && desired.default != imposed.default;
        let restores_requirement = !desired.nullable && imposed.nullable;
        let table = self.child.name.clone();
        (restores_default || restores_requirement).then_some(Override {
            table,
            column: desired,
            restores_default,
            restores_requirement,
        })
    }

    fn added_columns(&mut self, same_type: &impl Fn(&Column, &Column) -> bool) -> Vec<Override> {
        let from_above: Vec<&Column> = self.above.iter().flat_map(|delta| &delta.columns.added).collect();
        let mut overrides = Vec::new();
        for imposed in from_above {
            let Some(own) = &mut self.own else { break };
            let Some(at) = own.columns.added.iter().position(|column| column.name == imposed.name) else { continue };
            let desired = own.columns.added.remove(at);
            if !same_type(&desired, imposed) {
                self.conflicts.push(("adding", desired.name.clone()));
            }
            overrides.extend(self.differences(desired, imposed, true));
        }
        overrides
    }

    fn changed_column(&mut self, column: &Column, same_type: &impl Fn(&Column, &Column) -> bool) -> Option<Override> {
        let name = &column.name;
        let is_reshaped = |change: &ColumnChange<'_>| change.retyped || change.recreated;
        let Some(imposed) = self.above.iter().find_map(|delta| delta.change_of(name)) else {
            let own = self.own.as_ref().and_then(|own| own.change_of(name));
            self.conflicts.extend(own.filter(|own| is_reshaped(own)).map(|_| ("changing", name.clone())));
            return None;
        };
        let sets_default = imposed.default_changed || (imposed.retyped && imposed.live.default.is_some());
        let is_declared = self.declared(name).is_some();
        let Some(own) = self.own.as_mut().filter(|_| is_declared) else {
            // It follows its parent in whatever they had in common.
            let has_own_default = sets_default && column.default != imposed.live.default;
            let desired = Column { nullable: imposed.result.nullable, ..column.clone() };
            return self.differences(desired, &imposed.result, has_own_default);
        };
        let desired = own.result.column(name)?.clone();
        let position = own.changed_columns.iter().position(|change| change.live.name == *name);
        if is_reshaped(imposed) && !same_type(&desired, &imposed.result)
            || position.is_some_and(|at| is_reshaped(&own.changed_columns[at]) && !is_reshaped(imposed))
        {
            self.conflicts.push(("changing", name.clone()));
            return None;
        }
        let own_change = position.map(|at| own.changed_columns.remove(at));
        let sets_default = sets_default || own_change.is_some_and(|change| change.default_changed);
        let nullable = if imposed.nullability_changed() { imposed.result.nullable } else { column.nullable };
        let default =
            if imposed.default_changed || imposed.retyped { &imposed.result.default } else { &column.default };
        self.differences(desired, &Column { nullable, default: default.clone(), ..column.clone() }, sets_default)
    }

    fn dropped_column(&mut self, column: &Column) {
        let is_it = |dropped: &&Column| dropped.name == column.name;
        let goes_above = self.above.iter().any(|delta| delta.columns.dropped.iter().any(is_it));
        if goes_above && !column.is_also_local && self.declared(&column.name).is_some() {
            self.conflicts.push(("dropping", column.name.clone()));
        }
        let Some(own) = &mut self.own else { return };
        // The child can drop it only once the parent has, and need not unless it is its own too.
        if !(goes_above && column.is_also_local) && own.columns.dropped.iter().any(is_it) {
            own.columns.dropped.retain(|dropped| !is_it(dropped));
            own.result.columns.push(column.clone());
        }
    }

    fn renamed_column(&mut self, column: &Column, ancestors: &[&str], renames: &mut Vec<Rename>) {
        let is_of = |rename: &Rename, tables: &[&str]| {
            rename.from == column.name && rename.table.as_deref().is_some_and(|table| tables.contains(&table))
        };
        let own = renames.iter().position(|rename| is_of(rename, &[&self.child.name])).map(|at| renames.remove(at).to);
        let imposed = renames.iter().find(|rename| is_of(rename, ancestors)).map(|rename| &rename.to);
        if own.as_ref() != imposed && (own.is_some() || self.declared(&column.name).is_some()) {
            self.conflicts.push(("renaming", column.name.clone()));
        }
    }
}
