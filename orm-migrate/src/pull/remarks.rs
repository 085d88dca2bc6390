//! The list of what the schema language cannot say.

use std::collections::BTreeMap;

use super::is_users;
use crate::flavour::{facts, flavour};
use crate::{Catalog, Check, Dialect, ForeignKey, Index, IndexOptions, Object, Table, split_name};

pub fn object(Object { kind, name, table, .. }: &Object) -> String {
    let owner = table.as_ref().filter(|table| *table != name).map(|table| format!(" of {table}"));
    format!("{} {name}{}", kind.noun(), owner.unwrap_or_default())
}

/// What to call a constraint or an index, which on SQLite may have no name.
pub fn place(table: &Table, name: &str) -> String {
    format!("{} of {}", if name.is_empty() { "a constraint" } else { name }, table.name)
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

/// What a foreign key has beyond what its line says.
pub fn foreign_key_details(table: &Table, key: &ForeignKey) -> Vec<String> {
    let clauses = [
        (key.deferrable && !key.deferred).then(|| "DEFERRABLE".to_owned()),
        key.matches_full.then(|| "MATCH FULL".to_owned()),
        (!key.cleared_columns.is_empty()).then(|| format!("ON DELETE SET ({})", key.cleared_columns.join(", "))),
    ];
    clauses.into_iter().flatten().map(|clause| format!("{clause} on the {}", foreign_key(table, key))).collect()
}

/// The options that an `@index` line can say, and a key or a unique cannot.
pub fn storage(options: &IndexOptions, place: &str) -> Vec<String> {
    let clauses = [("INCLUDE", options.included.join(", ")), ("WITH", options.parameters.clone())];
    let given = clauses.into_iter().filter(|(_, list)| !list.is_empty());
    given.map(|(word, list)| format!("{word} ({list}) on {place}")).collect()
}

/// The options that no line can say.
pub fn behaviour(options: &IndexOptions, place: &str) -> Vec<String> {
    let clauses = [
        options.nulls_not_distinct.then(|| "NULLS NOT DISTINCT".to_owned()),
        options.tablespace.as_ref().map(|name| format!("TABLESPACE {name}")),
        (!options.ending.is_empty()).then(|| options.ending.clone()),
    ];
    let roles = options.roles.iter().map(|role| format!("{role} {place}"));
    clauses.into_iter().flatten().map(|clause| format!("{clause} on {place}")).chain(roles).collect()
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
    remarks.extend((!table.options.is_empty()).then(|| format!("{} on {name}", table.options)));
    let (key, usual) = (format!("the key of {name}"), flavour(dialect).key_name(split_name(name).1));
    let unusual = table.key_name.as_ref().filter(|_| !table.key.is_empty() && table.key_name != usual);
    remarks.extend(unusual.map(|own| format!("that {key} is called {own}")));
    remarks.extend(storage(&table.key_options, &key).into_iter().chain(behaviour(&table.key_options, &key)));
    for mut column in table.columns.iter().cloned() {
        // It has a line of its own.
        table.checks.iter().for_each(|check| column.remove_check(check));
        let place = format!("{name}.{}", column.name);
        let settings = column.settings.statistics.iter().chain(&column.settings.storage);
        let clauses = settings.chain([&column.extra]).filter(|clause| !clause.is_empty());
        remarks.extend(clauses.map(|clause| format!("{clause} on {place}")));
        remarks.extend(column.is_virtual.then(|| format!("that {place} is computed on reading")));
    }
    remarks
}

/// What tables give a new column, where that is neither ours nor the database's.
pub fn default_collations(catalog: &Catalog) -> Vec<String> {
    let usual = [facts(catalog.dialect).collation, catalog.default_collation.as_deref(), None];
    let mut tables = BTreeMap::<_, Vec<&str>>::new();
    for table in catalog.tables.iter().filter(|table| is_users(table) && !usual.contains(&table.collation.as_deref())) {
        tables.entry(table.collation.as_deref().unwrap_or_default()).or_default().push(&table.name);
    }
    tables.iter().map(|(name, tables)| format!("the default collation {name} of {}", tables.join(", "))).collect()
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
fn one_line(text: &str) -> String {
    let is_gap =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}
