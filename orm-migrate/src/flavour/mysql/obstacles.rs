//! What stands in the way of a change on MySQL and MariaDB.

use std::collections::HashMap;

use super::conversions::charset;
use super::keys::serves;
use super::{MySql, filling, rename};
use crate::difference::{ColumnChange, Delta, Difference};
use crate::flavour::conversion::count_where;
use crate::flavour::defaults::DefaultValue;
use crate::flavour::describe;
use crate::flavour::obstacles::{Obstacles, is_orphan};
use crate::flavour::types::{Types, any_labels};
use crate::{Class, Column, Dialect, Finding, ForeignKey, Probe, Table, Test};

impl Obstacles for MySql {
    fn table_probes(&self, difference: &Difference<'_>, delta: &Delta<'_>) -> Vec<Probe> {
        let narrowed = delta.changed_columns.iter().filter(|change| change.recollated).filter_map(|change| {
            let [old, new] = [change.live, &change.result].map(|column| column.collation.as_deref().map(charset));
            let (name, new) =
                (self.ddl().name(&change.live.name), new.filter(|&new| new != "utf8mb4" && Some(new) != old)?);
            let bytes = |sql: &str| format!("hex(CONVERT({sql} USING utf8mb4))");
            let is_lost = format!("{} <> {}", bytes(&format!("CONVERT({name} USING {new})")), bytes(&name));
            let sql = count_where(&self.ddl().name(&delta.live.name), &is_lost);
            Some(delta.probe(format!("changing {} to {new}", delta.describe(change.live)), sql, Test::unconvertible()))
        });
        filling::probe(difference, delta).into_iter().chain(narrowed).collect()
    }

    /// Rows that were loaded with checks turned off would keep a key that makes way from coming back.
    fn rename_probes(&self, difference: &Difference<'_>) -> Vec<Probe> {
        let ddl = self.ddl();
        let probe = |(table, key): (String, ForeignKey)| Probe {
            subject: format!("renaming a column of the {}", describe::foreign_key(&table, &key)),
            sql: format!(
                "SELECT count(*) FROM {} AS t WHERE {}",
                ddl.name(&table),
                is_orphan(&key, Some(ddl.name(&key.target_table)), ddl)
            ),
            test: Test::orphans(),
            table,
        };
        rename::references_in_the_way(difference).into_iter().map(probe).collect()
    }

    fn ignores_references(&self, table: &Table) -> Option<Test> {
        let engine = Some(&table.options).filter(|engine| !engine.is_empty())?;
        Some(Finding::IgnoredReference.counted(format!("change its {engine} to InnoDB first")))
    }

    fn recollated(&self, sql: &str, column: &Column) -> String {
        match &column.collation {
            Some(name) if !sql.contains(" COLLATE ") => {
                self.ddl().collated(&format!("CONVERT({sql} USING {})", charset(name)), column)
            }
            _ => sql.into(),
        }
    }

    fn as_column_type(&self, sql: &str, _: &Column) -> String {
        sql.into()
    }

    /// In a subquery, MySQL 8.0 draws random bytes once for all rows.
    fn stand_in_default(&self, column: &Column) -> Option<&'static str> {
        (column.default_value(self.dialect()) == DefaultValue::RandomUuid).then_some("uuid()")
    }

    fn loss_in_passing(&self, change: &ColumnChange<'_>) -> Option<String> {
        let (ColumnChange { live, result, .. }, dialect) = (change, self.dialect());
        let is_wide = |name: &String| ["utf8mb4", "utf16", "utf32"].iter().any(|set| name.starts_with(set));
        let has_garbled_label = |column: &Column| {
            let labels = any_labels(&column.sql_type, dialect).unwrap_or_default();
            let is_from_schema = !column.labels.is_empty() && self.is_our_column(live);
            !is_from_schema
                && live.collation.as_ref().is_some_and(is_wide)
                && labels.iter().any(|label| label.contains('?'))
        };
        let is_restated = change.is_redefined() || !self.is_mariadb || live.updates_itself();
        let can_update_itself = result.generated.is_none() && matches!(result.class(dialect), Class::Timestamp(_));
        let why = if live.updates_itself() && !can_update_itself {
            "it could not keep its ON UPDATE; take that off the column first"
        } else if is_restated && has_garbled_label(live) && has_garbled_label(result) {
            "the server shows any emoji in its labels as `?`, so they cannot be repeated; alter the column by hand"
        } else if is_restated && result.is_default_garbled && result.exact_default.is_none() {
            "its default cannot be read exactly without a temporary table; migrate with the right to create one, or \
             alter the column by hand"
        } else {
            return None;
        };
        Some(why.into())
    }

    fn refusals(&self, difference: &Difference<'_>) -> Vec<String> {
        if difference.is_from_model {
            return Vec::new();
        }
        let searched = difference.deltas.iter().flat_map(|delta| blocking_full_text(delta, difference.dialect));
        searched.chain(blocking_references(difference)).collect()
    }
}

/// The foreign keys that stay, and over which MySQL would refuse a step when others had already run.
fn blocking_references(difference: &Difference<'_>) -> Vec<String> {
    let dialect = difference.dialect;
    let deltas: HashMap<_, _> = difference.deltas.iter().map(|delta| (&delta.live.name, delta)).collect();
    let mut messages = Vec::new();
    for table in &difference.live.tables {
        let own = deltas.get(&table.name);
        for key in table.foreign_keys.iter().filter(|key| !own.is_some_and(|own| own.foreign_keys.drops(key))) {
            let ForeignKey { columns, target_columns, .. } = key;
            let target = deltas.get(&key.target_table).filter(|_| key.target_namespace.is_none());
            let ends = [own.map(|own| (own, columns)), target.map(|target| (target, target_columns))];
            for (delta, columns) in
                ends.into_iter().flatten().filter(|(delta, columns)| upsets(delta, columns, dialect))
            {
                let (fields, what) = (delta.result.describe(columns), describe::foreign_key(&table.name, key));
                messages.push(format!(
                    "changing {fields}: the {what} rests on it, and is not the schema's to drop; drop {} first, and \
                     add it again afterwards",
                    key.name
                ));
            }
        }
    }
    messages
}

fn upsets(delta: &Delta<'_>, columns: &[String], dialect: Dialect) -> bool {
    let is_refused = |change: &ColumnChange<'_>| {
        let is_text = |column: &Column| matches!(column.class(dialect), Class::Text(_));
        // MySQL can often lengthen text in place.
        let may_pass = dialect == Dialect::MySql && is_text(change.live) && is_text(&change.result);
        (change.retyped && !may_pass) || (dialect == Dialect::MySql && change.counter_changed())
    };
    // Indexes go before their replacements come.
    let loses_index = delta.indexes.dropped.iter().any(|index| serves(index, columns))
        || (delta.key_changed && delta.live.key.starts_with(columns));
    let keeps_index = delta.result.indexes.iter().any(|index| serves(index, columns))
        || (!delta.key_changed && delta.live.key.starts_with(columns));
    columns.iter().filter_map(|name| delta.change_of(name)).any(is_refused)
        || delta.columns.dropped.iter().any(|column| columns.contains(&column.name))
        || (loses_index && !keeps_index)
}

/// The full-text indexes that stay on a column which stops being text.
fn blocking_full_text(delta: &Delta<'_>, dialect: Dialect) -> Vec<String> {
    let mut messages = Vec::new();
    for index in delta.result.indexes.iter().filter(|index| index.is_full_text) {
        let changes = index.columns.iter().filter_map(|name| delta.change_of(name));
        for change in changes.filter(|change| change.retyped && !matches!(change.result.class(dialect), Class::Text(_)))
        {
            let field = delta.describe(change.live);
            messages
                .push(format!("changing {field}: the full-text index {} takes only text; drop that first", index.name));
        }
    }
    messages
}
