//! What stands in the way of a change whatever the rows are. Only a live catalog shows these.

use std::collections::HashMap;

use crate::diff::{ColumnChange, Delta, Difference};
use crate::sql_type::labels;
use crate::steps::describe;
use crate::wanted::mysql::serves;
use crate::{Class, Column, Dialect, ForeignKey, Problem};

pub(crate) fn problems(difference: &Difference<'_>) -> Vec<Problem> {
    let mut messages = Vec::new();
    for delta in &difference.deltas {
        for change in &delta.changed_columns {
            let field = delta.result.describe(std::slice::from_ref(&change.live.name));
            messages.extend(loss_in_passing(change, difference.dialect).map(|why| format!("changing {field}: {why}")));
        }
    }
    if difference.dialect.is_mysql_family() && !difference.is_from_model {
        messages.extend(blocking_references(difference));
    }
    difference.problems.iter().cloned().chain(messages.into_iter().map(Problem::impossible)).collect()
}

/// What defining the column again would take from it.
fn loss_in_passing(change: &ColumnChange<'_>, dialect: Dialect) -> Option<String> {
    let ColumnChange { live, result, .. } = change;
    let has_garbled_label = |column: &Column| {
        let all = ["enum", "set"].into_iter().filter_map(|kind| labels(&column.sql_type, kind, dialect)).flatten();
        let is_wide = |name: &String| ["utf8mb4", "utf16", "utf32"].iter().any(|set| name.starts_with(set));
        live.collation.as_ref().is_some_and(is_wide) && { all }.any(|label| label.contains('?'))
    };
    let is_restated = change.is_redefined() || dialect == Dialect::MySql || live.updates_itself();
    let attachments = &live.settings.attachments;
    if change.recreated && !attachments.is_empty() {
        let lost = attachments.join(" and ");
        Some(format!("the column must be dropped and added again, which would lose {lost}; remove that first"))
    } else if live.updates_itself()
        && (result.generated.is_some() || !matches!(result.class(dialect), Class::Timestamp(_)))
    {
        Some("it could not keep its ON UPDATE; take that off the column first".into())
    } else if is_restated && has_garbled_label(live) && has_garbled_label(result) {
        Some(
            "the server shows any emoji in its labels as `?`, so they cannot be repeated; alter the column by hand"
                .into(),
        )
    } else if is_restated && result.is_default_garbled && result.exact_default.is_none() {
        Some(
            "its default cannot be read exactly without a temporary table; migrate with the right to create one, or \
             alter the column by hand"
                .into(),
        )
    } else {
        None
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
