//! What else changes when MySQL fills a column through an `UPDATE`.

use super::{Guard, impossible};
use crate::diff::Difference;
use crate::steps::{first_filling, later_filling};
use crate::{Dialect, Object, ObjectKind, Severity, Test, token};

impl Guard<'_, '_> {
    pub(super) fn fillings(&mut self, difference: &Difference<'_>) {
        let (delta, dialect) = (self.delta, self.ddl.0);
        let added = delta.columns.added.iter().filter(|column| first_filling(column, dialect).is_some());
        let changed = delta.changed_columns.iter().filter(|change| later_filling(change, dialect).is_some());
        let filled: Vec<_> = added.chain(changed.map(|change| change.live)).map(|column| column.name.clone()).collect();
        if filled.is_empty() {
            return;
        }
        let subject = format!("filling {}", delta.result.describe(&filled));
        if difference.is_from_model {
            self.self_updating_columns(subject);
        } else {
            self.triggers(subject, &difference.live.objects);
        }
    }

    /// SQL that is written with no database cannot name them in order to keep their values.
    fn self_updating_columns(&mut self, subject: String) {
        let sql = self_updating_query(&self.delta.live.name, self.ddl.0);
        let counted = ["column with ON UPDATE would be overwritten", "columns with ON UPDATE would be overwritten"];
        let remedy = "add `, name = name` to the UPDATE for each such column, and delete this guard";
        self.ask(subject, sql, impossible(counted, remedy));
    }

    fn triggers(&mut self, subject: String, objects: &[Object]) {
        let table = &self.delta.live.name;
        let fires = |object: &&Object| {
            object.kind == ObjectKind::Trigger
                && object.table.as_ref() == Some(table)
                && object.definition.as_deref() == Some("UPDATE")
        };
        let names: Vec<_> = objects.iter().filter(fires).map(|trigger| trigger.name.as_str()).collect();
        if names.is_empty() {
            return;
        }
        let counted = [
            "row would set off a trigger, which may overwrite values",
            "rows would set off a trigger, which may overwrite values",
        ];
        let remedy = format!("drop {} until the migration is done, or allow data loss", names.join(" and "));
        let sql = format!("SELECT count(*) FROM {}", self.ddl.name(table));
        self.ask(subject, sql, Test::Count { severity: Severity::Loss, counted, remedy });
    }
}

/// Counts the columns of `table` that an `UPDATE` of all its rows would overwrite.
pub(crate) fn self_updating_query(table: &str, dialect: Dialect) -> String {
    format!(
        "SELECT count(*) FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = {} \
         AND lower(extra) LIKE '%on update%' AND EXISTS (SELECT 1 FROM {})",
        token::string_literal(table, dialect),
        dialect.quote(table)
    )
}
