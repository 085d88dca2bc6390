//! Fitting text into MySQL's keys, and the indexes that it makes for foreign keys.
//!
//! MySQL indexes only a prefix of a `TEXT` column, which would make a unique refuse values that differ, and cannot
//! refer to one at all. So text in a key, a unique or a reference is a `VARCHAR`, as wide as its indexes allow.

use std::collections::HashMap;

use orm_schema::{Field, Model};

use crate::flavour::ddl::Ddl;
use crate::flavour::flavour;
use crate::{Catalog, Class, Column, Dialect, ForeignKey, Index, SqlType, Table, token};

/// The most that InnoDB takes for one index.
const INDEX_BYTES: u32 = 3072;
/// A longer result of an expression is a `TEXT`, which MySQL does not index.
const EXPRESSION_BYTES: u32 = 2048;
/// What the text keys of one table may take of MySQL's 65,535 bytes per row.
const ROW_BYTES: u32 = 49_152;
/// How much of a long text a plain index covers. It still finds every row, only less directly.
const PREFIX: u32 = 191;

/// Chooses the types of key columns. `catalog` has a table for each entity of `model`, in order.
pub(super) fn fit_keys(catalog: &mut Catalog, model: &Model) {
    let dialect = catalog.dialect;
    let is_written =
        |field: &Field| field.sql_type.as_deref().and_then(|written| flavour(dialect).written_type(written)).is_some();
    let positions: HashMap<_, _> = catalog.tables.iter().enumerate().map(|(at, t)| (t.name.clone(), at)).collect();
    let mut references = Vec::new();
    for (child, (table, entity)) in catalog.tables.iter().zip(&model.entities).enumerate() {
        for key in &table.foreign_keys {
            let Some(&parent) = positions.get(&key.target_table) else { continue };
            for (column, target) in key.columns.iter().zip(&key.target_columns) {
                let field = table.column(column).and_then(|column| entity.field(column.field.as_deref()?));
                if field.is_some_and(|field| !is_written(field) && field.max_len.is_none()) {
                    references.push((child, column.clone(), parent, target.clone()));
                }
            }
        }
    }
    // A reference must have its target's very type, and a target may be a reference itself.
    let inherit = |tables: &mut [Table], applies: fn(&SqlType, &SqlType) -> bool| {
        for _ in 0..references.len() {
            let mut changed = false;
            for (child, column, parent, target) in &references {
                let Some(target) = tables[*parent].column(target).map(|target| target.sql_type.clone()) else {
                    continue;
                };
                let Some(column) = tables[*child].columns.iter_mut().find(|found| found.name == *column) else {
                    continue;
                };
                let (own, theirs) = (SqlType::parse(&column.sql_type, dialect), SqlType::parse(&target, dialect));
                if own != theirs && applies(&own, &theirs) {
                    column.collation.take_if(|_| !matches!(theirs.class, Class::Text(_)) && column.labels.is_empty());
                    column.sql_type = target;
                    changed = true;
                }
            }
            if !changed {
                break;
            }
        }
    };
    inherit(&mut catalog.tables, |_, theirs| !theirs.is_large_object() && !theirs.name.starts_with("var"));
    catalog.tables.iter_mut().for_each(|table| narrow(table, dialect));
    inherit(&mut catalog.tables, |own, theirs| own.name == theirs.name && theirs.args < own.args);
    for (table, entity) in catalog.tables.iter_mut().zip(&model.entities) {
        let is_too_long = |index: &Index| {
            let mut columns = text_sources(table, index, dialect).into_iter().filter_map(|name| table.column(&name));
            !index.unique && columns.any(|column| index_bytes(column, dialect) > EXPRESSION_BYTES)
        };
        let (left_out, kept) = table.indexes.iter().cloned().partition::<Vec<_>, _>(is_too_long);
        table.indexes = kept;
        catalog.omissions.extend(left_out.iter().filter(|_| !entity.no_migrate).map(|index| {
            format!(
                "{dialect} cannot index an expression that gives long text, so the index `{}` of {} is left \
                 out; give its fields a `maxlen=` of at most 512",
                index.name, entity.name
            )
        }));
        let prefixes: Vec<_> = table.indexes.iter().map(|index| prefixes(table, index, dialect)).collect();
        table.indexes.iter_mut().zip(prefixes).for_each(|(index, prefixes)| index.prefixes = prefixes);
    }
}

/// The columns whose length is that of an expression in the index, as `email`'s is that of `lower(email)`.
pub(super) fn text_sources(table: &Table, index: &Index, dialect: Dialect) -> Vec<String> {
    let functions = [
        "lower",
        "lcase",
        "upper",
        "ucase",
        "trim",
        "ltrim",
        "rtrim",
        "concat",
        "concat_ws",
        "coalesce",
        "ifnull",
        "nullif",
        "replace",
        "reverse",
    ];
    let gives_text = |sql: &&String| match token::tokens(sql, dialect).as_slice() {
        [_] => true,
        tokens => tokens.first().is_some_and(|name| name.is_any(&functions)),
    };
    let is_used =
        |name: &&String| index.expressions().filter(gives_text).any(|sql| token::mentions(sql, name, dialect));
    let is_text = |column: &&Column| matches!(column.class(dialect), Class::Text(_) | Class::Bytes(_));
    table.columns.iter().filter(is_text).map(|column| &column.name).filter(is_used).cloned().collect()
}

/// The columns that a unique index holds whole.
pub(super) fn held_whole(table: &Table, index: &Index, dialect: Dialect) -> Vec<String> {
    let uncut = index.all_parts().into_iter().filter(|part| part.prefix.is_none()).filter_map(|part| part.column);
    uncut.chain(text_sources(table, index, dialect)).collect()
}

/// Whether the type is ours to choose.
fn is_elastic(column: &Column) -> bool {
    matches!(column.sql_type.as_str(), "LONGTEXT" | "LONGBLOB") && !column.accepts.is_empty()
}

fn narrow(table: &mut Table, dialect: Dialect) {
    let uniques: Vec<_> =
        table.indexes.iter().filter(|index| index.unique).map(|index| held_whole(table, index, dialect)).collect();
    let references = table.foreign_keys.iter().map(|key| &key.columns);
    let mut shares: HashMap<String, u32> = HashMap::new();
    let whole = uniques.iter().chain(references).chain([&table.key]).map(|names| (names.clone(), INDEX_BYTES));
    let computed = table.indexes.iter().filter(|index| index.unique).map(|index| {
        // Several columns leave room for what is put between them.
        let names = text_sources(table, index, dialect);
        let bytes = if names.len() > 1 { EXPRESSION_BYTES * 7 / 8 } else { EXPRESSION_BYTES };
        (names, bytes)
    });
    for (names, bytes) in whole.chain(computed) {
        let (elastic, fixed): (Vec<_>, Vec<_>) =
            names.iter().filter_map(|name| table.column(name)).partition(|column| is_elastic(column));
        let left = fixed.iter().fold(bytes, |left, column| left.saturating_sub(index_bytes(column, dialect)));
        for column in &elastic {
            let share = shares.entry(column.name.clone()).or_insert(INDEX_BYTES);
            *share = (*share).min(left / elastic.len() as u32);
        }
    }
    let most = ROW_BYTES / (shares.len() as u32).max(1);
    for column in &mut table.columns {
        // With no room left beside the written types, MariaDB can still enforce the unique through a hash.
        let Some(bytes) = shares.get(&column.name).map(|&share| share.min(most)).filter(|&bytes| bytes >= 4) else {
            continue;
        };
        let is_text = column.sql_type == "LONGTEXT";
        column.sql_type = if is_text { format!("VARCHAR({})", bytes / 4) } else { format!("VARBINARY({bytes})") };
    }
}

/// At least as many bytes as the column takes in an index.
pub(super) fn index_bytes(column: &Column, dialect: Dialect) -> u32 {
    match column.class(dialect) {
        Class::Text(length) => length.unwrap_or(u32::MAX).saturating_mul(4),
        Class::Bytes(length) => length.unwrap_or(u32::MAX),
        Class::Json => u32::MAX,
        Class::Decimal(_) | Class::Uuid | Class::Other => 32,
        _ => 8,
    }
}

/// How much of each column an index covers. A unique one always covers the whole.
pub(super) fn prefixes(table: &Table, index: &Index, dialect: Dialect) -> Vec<Option<u32>> {
    let columns: Vec<_> = index.columns.iter().filter_map(|name| table.column(name)).collect();
    let is_large = |column: &Column| SqlType::parse(&column.sql_type, dialect).is_large_object();
    let bytes = columns.iter().fold(0u32, |sum, column| sum.saturating_add(index_bytes(column, dialect)));
    let is_searched = matches!(index.method.as_deref(), Some("fulltext" | "spatial"));
    if index.unique || is_searched || (bytes <= INDEX_BYTES && !columns.iter().any(|column| is_large(column))) {
        return Vec::new();
    }
    let share = (INDEX_BYTES / 4 / (columns.len() as u32).max(1)).min(PREFIX);
    let prefix = |column: &&Column| match column.class(dialect) {
        Class::Text(Some(length)) | Class::Bytes(Some(length)) if length <= share => None,
        Class::Text(_) | Class::Bytes(_) | Class::Json => Some(share),
        _ => None,
    };
    columns.iter().map(prefix).collect()
}

/// Whether `table` can have this index with the prefixes that it has.
pub(super) fn allows_prefixes(table: &Table, index: &Index, dialect: Dialect) -> bool {
    let bytes = |(at, name): (usize, &String)| {
        let column = table.column(name)?;
        match (index.prefixes.get(at).copied().flatten(), column.class(dialect)) {
            (None, _) if SqlType::parse(&column.sql_type, dialect).is_large_object() => None,
            (None, _) => Some(index_bytes(column, dialect)),
            (Some(prefix), Class::Text(most) | Class::Bytes(most)) if most.is_none_or(|most| prefix < most) => {
                Some(prefix.saturating_mul(4))
            }
            (Some(_), _) => None,
        }
    };
    let parts: Option<Vec<u32>> = index.columns.iter().enumerate().map(bytes).collect();
    parts.is_some_and(|parts| parts.into_iter().fold(0, u32::saturating_add) <= INDEX_BYTES)
}

/// Adds the index that the server makes for a foreign key that no other index serves.
pub(super) fn add_implicit_indexes(table: &mut Table) {
    for key in &table.foreign_keys {
        if !table.key.starts_with(&key.columns) && !table.indexes.iter().any(|index| serves(index, &key.columns)) {
            table.indexes.push(Index { name: key.name.clone(), columns: key.columns.clone(), ..Index::default() });
        }
    }
}

/// Whether a foreign key over `columns` can rest on this index.
pub(super) fn serves(index: &Index, columns: &[String]) -> bool {
    let whole = index.all_parts().into_iter().map_while(|part| part.column.filter(|_| part.prefix.is_none()));
    !index.is_full_text && whole.collect::<Vec<_>>().starts_with(columns)
}

/// The actions that go before adding `key` back to `table`, so that its index keeps its name.
///
/// The server names a key that has no name `table_ibfk_1`, and its index after the column. Whenever a key is added,
/// it replaces any index that it once made for those columns by one with the key's name.
pub(super) fn keep_index_of(table: &Table, key: &ForeignKey, ddl: Ddl) -> String {
    let is_server_named = key.name.contains("_ibfk_") || key.name.bytes().all(|byte| byte.is_ascii_digit());
    let Some(column) = key.columns.first() else { return String::new() };
    let is_own = |index: &&Index| {
        let suffix = index.name.strip_prefix(column.as_str()).map(|rest| rest.trim_start_matches('_'));
        let is_named_so = suffix.is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
        is_named_so && index.columns == key.columns && !index.unique && !index.managed && !index.exotic
    };
    let is_served = table.key.starts_with(&key.columns) || table.indexes.iter().any(|i| serves(i, &key.columns));
    let is_free = !table.indexes.iter().any(|index| index.name.eq_ignore_ascii_case(column));
    match table.indexes.iter().find(is_own) {
        Some(index) => format!("DROP INDEX {}, ADD {}, ", ddl.name(&index.name), ddl.index_clause(index)),
        None if is_server_named && !is_served && is_free => {
            let index = Index { name: column.clone(), columns: key.columns.clone(), ..Index::default() };
            format!("ADD {}, ", ddl.index_clause(&index))
        }
        None => String::new(),
    }
}
