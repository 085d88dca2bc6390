//! How MySQL and MariaDB alter a table.

use super::filling::{first_filling, later_filling};
use super::keys::{index_bytes, keep_index_of};
use super::{MySql, rename};
use crate::difference::{ColumnChange, Delta, Difference, RenamedConstraint, STAGED};
use crate::flavour::in_place::InPlace;
use crate::flavour::names::Names;
use crate::flavour::steps::{Altering, Steps};
use crate::{Check, Column, ForeignKey, Index, Table};

impl Altering for MySql {
    fn add_steps(&self, steps: &mut Steps, difference: &Difference<'_>) {
        steps.in_place(self, difference);
        rename::add_steps(steps, difference);
    }

    fn add_column(&self, delta: &Delta<'_>, column: &Column) -> Vec<String> {
        let (ddl, table) = (self.ddl(), &delta.live.name);
        let definition = ddl.column(&delta.result, column);
        let Some(default) = first_filling(column, ddl.0) else {
            return vec![ddl.alter(table, format!("ADD COLUMN {definition}"))];
        };
        let staged = ddl.name(&self.sql_name(&format!("{STAGED}{}", column.name)));
        vec![
            ddl.alter(table, format!("ADD COLUMN {staged} {} NULL", ddl.column_type(column))),
            self.fill(delta, &staged, &default),
            ddl.alter(table, format!("CHANGE COLUMN {staged} {definition}")),
        ]
    }

    fn drop_index(&self, table: &str, index: &Index) -> String {
        self.ddl().alter(table, format!("DROP INDEX {}", self.ddl().name(&index.name)))
    }

    fn foreign_key_noun(&self) -> &'static str {
        "FOREIGN KEY"
    }
}

impl InPlace for MySql {
    fn after_columns(&self, _: &mut Steps, _: &Difference<'_>) {}

    /// An index must fit its limit after every statement, so its columns shrink before any grows.
    fn changes_late(&self, change: &ColumnChange<'_>) -> bool {
        index_bytes(&change.result, self.dialect()) > index_bytes(change.live, self.dialect())
    }

    fn change_column(&self, delta: &Delta<'_>, change: &ColumnChange<'_>) -> Vec<String> {
        let (ddl, table, name) = (self.ddl(), &delta.live.name, self.ddl().name(&change.live.name));
        let mut column = change.result.clone();
        column.counter = column.counter.filter(|_| !self.comes_with_key(delta, &change.result));
        // MariaDB takes `ON UPDATE` for part of the default.
        if !change.is_redefined() && self.is_mariadb && !column.updates_itself() {
            let action = match column.default_sql(ddl.0) {
                Some(sql) => format!("SET DEFAULT {sql}"),
                None if column.nullable => "SET DEFAULT NULL".into(),
                None => "DROP DEFAULT".into(),
            };
            return vec![ddl.alter(table, format!("ALTER COLUMN {name} {action}"))];
        }
        (later_filling(change, ddl.0).map(|value| self.fill(delta, &name, &value)).into_iter())
            .chain([ddl.alter(table, format!("MODIFY {}", ddl.column(&delta.result, &column)))])
            .collect()
    }

    /// The server numbers only a column that has a key.
    fn comes_with_key(&self, delta: &Delta<'_>, column: &Column) -> bool {
        delta.key_changed && column.counter.is_some() && delta.result.key.contains(&column.name)
    }

    fn before_key(&self, delta: &Delta<'_>) -> String {
        let numbered = delta.result.columns.iter().filter(|column| self.comes_with_key(delta, column));
        let define = |column: &Column| {
            let verb = if delta.live.column(&column.name).is_some() { "MODIFY" } else { "ADD COLUMN" };
            format!("{verb} {}, ", self.ddl().column(&delta.result, column))
        };
        numbered.map(define).collect()
    }

    fn before_foreign_key(&self, table: &Table, key: &ForeignKey) -> String {
        keep_index_of(table, key, self.ddl())
    }

    fn drop_key_action(&self, table: &Table) -> String {
        let numbered =
            table.columns.iter().filter(|column| column.counter.is_some() && table.key.contains(&column.name));
        let unnumbered = numbered.map(|column| self.ddl().column(table, &Column { counter: None, ..column.clone() }));
        unnumbered.map(|column| format!("MODIFY {column}, ")).chain(["DROP PRIMARY KEY".into()]).collect()
    }

    /// On MariaDB a check may be part of a column's definition.
    fn drop_check_action(&self, table: &Table, check: &Check) -> String {
        let Some(mut column) = check.column.as_deref().and_then(|name| table.column(name)).cloned() else {
            return format!("DROP CONSTRAINT {}", self.ddl().name(&check.name));
        };
        column.remove_check(check);
        format!("MODIFY {}", self.ddl().column(table, &column))
    }

    fn validate_action(&self, name: &str) -> String {
        format!("ALTER CHECK {name} ENFORCED")
    }

    fn rename_constraint(&self, table: &str, renamed: &RenamedConstraint) -> String {
        let ddl = self.ddl();
        ddl.alter(table, format!("RENAME INDEX {} TO {}", ddl.name(&renamed.from), ddl.name(&renamed.to)))
    }
}

impl MySql {
    /// Sets the quoted `column` in every row. A column that updates itself keeps its value only if it is set too.
    fn fill(&self, delta: &Delta<'_>, column: &str, value: &str) -> String {
        let kept = delta.live.columns.iter().filter(|other| other.updates_itself());
        let kept: String = kept.map(|other| format!(", {0} = {0}", self.ddl().name(&other.name))).collect();
        format!("UPDATE {} SET {column} = {value}{kept}", self.ddl().name(&delta.live.name))
    }
}
