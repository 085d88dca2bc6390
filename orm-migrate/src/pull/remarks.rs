//! The list of what the schema language cannot say.

use crate::flavour::flavour;
use crate::{Check, Dialect, ForeignKey, Index, Object, ObjectKind, Table};

pub fn object(object: &Object) -> String {
    let Object { kind, name, table, definition } = object;
    let detail = match (kind, table, definition) {
        (ObjectKind::Enum | ObjectKind::Domain, _, Some(definition)) => format!(": {definition}"),
        (_, Some(table), _) if table != name => format!(" of {table}"),
        _ => String::new(),
    };
    format!("{} {name}{detail}", kind.noun())
}

pub fn omitted(table: &Table, reason: &str) -> String {
    let columns =
        table.columns.iter().map(|column| format!("{} {}", column.name, column.sql_type).trim_end().to_owned());
    format!("table {} ({}): {reason}", table.name, columns.collect::<Vec<_>>().join(", "))
}

pub fn index(table: &Table, index: &Index) -> String {
    let what = format!("{}index {} of {}", if index.unique { "unique " } else { "" }, index.name, table.name);
    match &index.sql {
        _ if index.invalid => format!("{what}, which is invalid"),
        Some(sql) => format!("{what}: {sql}"),
        None => what,
    }
}

pub fn foreign_key(table: &Table, key: &ForeignKey) -> String {
    let namespace = key.target_namespace.as_ref().map(|namespace| format!("{namespace}.")).unwrap_or_default();
    let state = if key.unvalidated { ", which is NOT VALID" } else { "" };
    format!("foreign key from {} ({}) to {namespace}{}{state}", table.name, key.columns.join(", "), key.target_table)
}

pub fn unvalidated_check(table: &Table, check: &Check, dialect: Dialect) -> String {
    let state = flavour(dialect).unvalidated_words();
    format!("check {} of {}, which is {state}: {}", check.name, table.name, check.sql)
}

/// What an entity's table has beyond what its lines say.
pub fn details(table: &Table, dialect: Dialect) -> Vec<String> {
    let name = &table.name;
    let mut remarks = Vec::new();
    remarks.extend(table.parents.iter().map(|parent| format!("that {name} inherits from {parent}")));
    remarks.extend(table.partitioned.then(|| format!("the partitioning of {name}")));
    remarks.extend(
        [&table.options, &table.key_options.ending]
            .into_iter()
            .filter(|text| !text.is_empty())
            .map(|text| format!("{text} on {name}")),
    );
    for column in &table.columns {
        let place = format!("{name}.{}", column.name);
        let collation = column.collation.as_ref().filter(|collation| flavour(dialect).is_notable_collation(collation));
        remarks.extend(collation.map(|collation| format!("collation {collation} of {place}")));
        remarks.extend((!column.extra.is_empty()).then(|| format!("{} on {place}", column.extra)));
        remarks.extend(column.is_virtual.then(|| format!("that {place} is computed on reading")));
    }
    let deferred = table.foreign_keys.iter().filter(|key| key.deferred);
    remarks.extend(deferred.map(|key| format!("that the {} is deferred", foreign_key(table, key))));
    remarks
}

/// `//` comments, which Rust's lexer accepts whatever they hold, so that the text can be pasted into a `schema!` block.
pub fn comments(remarks: &[String]) -> String {
    if remarks.is_empty() {
        return String::new();
    }
    let lines: String = remarks.iter().map(|remark| format!("//   {}\n", one_line(remark))).collect();
    format!("\n// The database also has these, which the schema cannot say. Migrations leave them alone.\n{lines}")
}

/// Without line breaks, control characters, or the marks that reorder text on screen.
pub fn one_line(text: &str) -> String {
    let is_gap =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}
