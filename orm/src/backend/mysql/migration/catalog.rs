//! The catalog of MySQL and MariaDB, for the current database.
//!
//! MariaDB fills each `information_schema` table afresh and has no index on it, so they are joined here, not there.

use std::collections::{BTreeMap, HashMap};

use orm_migrate::{
    Action, Catalog, Check, Class, Column, Content, Counter, DefaultForm, ForeignKey, Index, IndexPart, MARK, Object,
    ObjectKind, SqlType, Table,
};

use super::defaults::{label_from_hex, may_be_garbled};
use super::escapes::{expression, in_standard_quotes};
use crate::backend::migration::{Tables, read_only_sql};
use crate::{Dialect, ReadTx, Result};

const TABLES: &str = "
    SELECT table_name, table_type, create_options, engine, table_collation, @@lower_case_table_names
    FROM information_schema.tables WHERE table_schema = DATABASE()";
const DEFAULT_COLLATION: &str =
    "SELECT default_collation_name FROM information_schema.schemata WHERE schema_name = DATABASE()";
const COLUMNS: &str = "
    SELECT table_name, column_name, column_type, is_nullable, column_default IS NOT NULL, column_default, extra,
        generation_expression, collation_name, column_comment, concat('' /*!80003 , srs_id */)
    FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position";
const INDEX_PARTS: &str = "
    SELECT table_name, index_name, non_unique, column_name, sub_part, index_type, collation, index_comment,
        concat('' /*!80013 , expression */), concat('' /*!80013 , is_visible */ /*M!100600 , if(ignored = 'YES', 'IGNORED', '') */)
    FROM information_schema.statistics WHERE table_schema = DATABASE() ORDER BY seq_in_index";
const REFERENCE_ACTIONS: &str = "
    SELECT table_name, constraint_name, delete_rule, update_rule
    FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE()";
const REFERENCE_PARTS: &str = "
    SELECT table_name, constraint_name, column_name, NULLIF(referenced_table_schema, table_schema),
        referenced_table_name, referenced_column_name
    FROM information_schema.key_column_usage
    WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL ORDER BY ordinal_position";
const MARIADB_CHECKS: &str = "
    SELECT table_name, constraint_name, check_clause, level, 'YES'
    FROM information_schema.check_constraints WHERE constraint_schema = DATABASE()";
const MYSQL_CHECKS: &str = "
    SELECT table_name, constraint_name, check_clause, 'Table', enforced
    FROM information_schema.check_constraints JOIN information_schema.table_constraints
        USING (constraint_schema, constraint_name)
    WHERE constraint_schema = DATABASE() AND constraint_type = 'CHECK'";
const TRIGGERS: &str = "
    SELECT event_object_table, trigger_name, event_manipulation
    FROM information_schema.triggers WHERE event_object_schema = DATABASE()";

/// Each row as text, with NULL as the empty text.
pub(super) async fn rows<const N: usize>(tx: &mut ReadTx, query: &'static str) -> Result<Vec<[String; N]>> {
    let sql = read_only_sql(query);
    let rows = tx.fetch(&sql, |row| {
        let mut values: [String; N] = std::array::from_fn(|_| String::new());
        for value in &mut values {
            *value = row.read::<Option<String>>()?.unwrap_or_default();
        }
        Ok(values)
    });
    rows.await
}

fn present(text: String) -> Option<String> {
    (!text.is_empty()).then_some(text)
}

pub(super) async fn catalog(tx: &mut ReadTx) -> Result<Catalog> {
    let dialect = tx.dialect();
    let mut catalog = Catalog::new(dialect);
    catalog.default_collation = rows(tx, DEFAULT_COLLATION).await?.pop().map(|[name]| name);
    let mut tables = Tables::default();
    for [name, kind, options, engine, collation, folds_names] in rows(tx, TABLES).await? {
        catalog.folds_table_names = folds_names != "0";
        let kind = match kind.as_str() {
            "VIEW" => ObjectKind::View,
            "SEQUENCE" => ObjectKind::Sequence,
            _ => {
                let engine = if engine == "InnoDB" { String::new() } else { format!("ENGINE={engine}") };
                tables.add(Table {
                    name,
                    partitioned: options.contains("partitioned"),
                    options: engine,
                    collation: present(collation),
                    ..Table::default()
                });
                continue;
            }
        };
        catalog.objects.push(Object { kind, name, table: None, definition: None });
    }
    for [table, described @ ..] in rows::<11>(tx, COLUMNS).await? {
        if let Some(table) = tables.get(&table) {
            table.columns.push(column(described, dialect));
        }
    }
    let mut indexes: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for [table, name, part @ ..] in rows::<10>(tx, INDEX_PARTS).await? {
        indexes.entry((table, name)).or_default().push(part);
    }
    for ((table, name), parts) in indexes {
        if let Some(table) = tables.get(&table) {
            add_index(table, name, parts);
        }
    }
    add_foreign_keys(tx, &mut tables).await?;
    let checks = if dialect == Dialect::MariaDb { MARIADB_CHECKS } else { MYSQL_CHECKS };
    for [table, name, sql, level, enforced] in rows(tx, checks).await? {
        if let Some(table) = tables.get(&table) {
            let check =
                Check { name, sql: expression(sql, dialect), unvalidated: enforced == "NO", ..Check::default() };
            add_check(table, check, level == "Column");
        }
    }
    for [table, name, event] in rows(tx, TRIGGERS).await? {
        catalog.objects.push(Object { kind: ObjectKind::Trigger, name, table: Some(table), definition: Some(event) });
    }
    catalog.tables = tables.sorted();
    Ok(catalog)
}

fn column(described: [String; 10], dialect: Dialect) -> Column {
    let [name, sql_type, nullable, has_default, default, extra, generated, collation, comment, srid] = described;
    let extra = extra.to_uppercase();
    let is_mariadb = dialect == Dialect::MariaDb;
    let is_computed = match is_mariadb {
        true => !["'", "b'", "x'", "X'", "current_timestamp("].iter().any(|start| default.starts_with(start)),
        false => extra.contains("DEFAULT_GENERATED") && !default.starts_with("CURRENT_TIMESTAMP"),
    };
    let default = if has_default == "0" || (is_mariadb && default == "NULL") {
        None
    } else if is_mariadb {
        Some(in_standard_quotes(default))
    } else if extra.contains("DEFAULT_GENERATED") {
        Some(in_standard_quotes(expression(default, dialect)))
    } else if sql_type.contains("binary(") && default.starts_with("0x") {
        Some(format!("X'{}'", &default[2..]))
    } else if sql_type.starts_with("bit") || is_number(&sql_type) {
        Some(default)
    } else {
        Some(format!("'{}'", default.replace('\'', "''")))
    };
    // MySQL shows no collation for a binary enum or set, and its default in hexadecimal.
    let has_binary_labels = collation.is_empty() && ["enum(", "set("].iter().any(|start| sql_type.starts_with(start));
    let exact_default = default.as_deref().filter(|_| has_binary_labels).and_then(label_from_hex);
    let content = Content::from_comment(&comment);
    let on_update = extra.split_once("ON UPDATE ").and_then(|(_, rest)| rest.split([' ', ',']).next());
    let clauses = [
        on_update.map(|value| format!("ON UPDATE {value}")),
        extra.contains("INVISIBLE").then(|| "INVISIBLE".into()),
        extra.contains("WITHOUT SYSTEM VERSIONING").then(|| "WITHOUT SYSTEM VERSIONING".into()),
        present(srid).map(|id| format!("SRID {id}")),
        comment_clause(comment).filter(|_| content.is_none()),
    ];
    let column = Column {
        name,
        sql_type: content.map_or(sql_type.clone(), |content| content.mark(&sql_type)),
        nullable: nullable == "YES",
        default,
        exact_default,
        default_form: if is_computed { DefaultForm::Expression } else { DefaultForm::Literal },
        generated: present(expression(generated, dialect)),
        is_virtual: extra.contains("VIRTUAL"),
        counter: extra.contains("AUTO_INCREMENT").then_some(Counter::Identity),
        collation: if has_binary_labels { Some("binary".into()) } else { present(collation) },
        extra: clauses.into_iter().flatten().collect::<Vec<_>>().join(" "),
        ..Column::default()
    };
    Column { is_default_garbled: !is_computed && may_be_garbled(&column, dialect), ..column }
}

fn comment_clause(comment: String) -> Option<String> {
    present(comment).map(|text| format!("COMMENT '{}'", text.replace('\\', "\\\\").replace('\'', "''")))
}

fn is_number(sql_type: &str) -> bool {
    let class = SqlType::parse(sql_type, Dialect::MySql).class;
    class.is_numeric() || class == Class::Bool
}

fn add_index(table: &mut Table, name: String, parts: Vec<[String; 8]>) {
    let is_functional = parts.iter().any(|[_, column, ..]| column.is_empty());
    let sql = is_functional.then(|| index_clause(&name, &parts)).flatten();
    let mut index = Index { name, sql, exotic: is_functional, ..Index::default() };
    for [non_unique, column, prefix, method, order, comment, computed, visibility] in parts {
        (index.unique, index.constraint, index.managed) = (non_unique == "0", non_unique == "0", comment == MARK);
        index.options.comment = present(comment).filter(|_| !index.managed);
        index.options.ending = match visibility.as_str() {
            "NO" => "INVISIBLE".into(),
            "IGNORED" => visibility,
            _ => String::new(),
        };
        index.is_full_text = method == "FULLTEXT";
        index.exotic |= order == "D" || !matches!(method.as_str(), "BTREE" | "HASH");
        index.method = (method != "BTREE").then(|| method.to_ascii_lowercase());
        // A spatial index shows the size of its boxes as a prefix.
        let prefix = prefix.parse().ok().filter(|_| method != "SPATIAL");
        let mut part = IndexPart { prefix, descending: order == "D", ..IndexPart::default() };
        if column.is_empty() {
            let computed =
                IndexPart::parse(&format!("({})", expression(computed, Dialect::MySql)), &[], Dialect::MySql);
            part = IndexPart { descending: part.descending, ..computed };
        } else {
            part.column = Some(column.clone());
            index.columns.push(column);
            index.prefixes.push(prefix);
        }
        index.parts.push(part);
    }
    if index.parts.iter().all(|part| part.plain_column().is_some()) {
        index.parts.clear();
    }
    if index.prefixes.iter().all(Option::is_none) {
        index.prefixes.clear();
    }
    if index.name == "PRIMARY" {
        (table.key, table.key_options) = (index.columns, index.options);
    } else {
        table.indexes.push(index);
    }
}

/// What follows `ADD` to make the index again.
fn index_clause(name: &str, parts: &[[String; 8]]) -> Option<String> {
    let dialect = Dialect::MySql;
    let spell = |[_, column, prefix, _, order, _, computed, _]: &[String; 8]| {
        let part = match prefix.as_str() {
            _ if column.is_empty() => format!("({})", expression(computed.clone(), dialect)),
            "" => dialect.quote(column),
            length => format!("{}({length})", dialect.quote(column)),
        };
        if order == "D" { part + " DESC" } else { part }
    };
    let [non_unique, .., comment, _, visible] = parts.first()?;
    let kind = if non_unique == "0" { "UNIQUE KEY" } else { "KEY" };
    let key = format!("{kind} {} ({})", dialect.quote(name), parts.iter().map(spell).collect::<Vec<_>>().join(", "));
    let clauses = [Some(key), comment_clause(comment.clone()), (visible == "NO").then(|| "INVISIBLE".into())];
    Some(clauses.into_iter().flatten().collect::<Vec<_>>().join(" "))
}

async fn add_foreign_keys(tx: &mut ReadTx, tables: &mut Tables) -> Result<()> {
    let action = |rule: &str| match rule {
        "RESTRICT" => Action::Restrict,
        "CASCADE" => Action::Cascade,
        "SET NULL" => Action::SetNull,
        "SET DEFAULT" => Action::SetDefault,
        _ => Action::NoAction,
    };
    let mut keys = HashMap::new();
    for [table, name, on_delete, on_update] in rows(tx, REFERENCE_ACTIONS).await? {
        let (on_delete, on_update) = (action(&on_delete), action(&on_update));
        keys.insert((table, name.clone()), ForeignKey { name, on_delete, on_update, ..ForeignKey::default() });
    }
    for [table, name, column, namespace, target, target_column] in rows(tx, REFERENCE_PARTS).await? {
        if let Some(key) = keys.get_mut(&(table, name)) {
            (key.target_namespace, key.target_table) = (present(namespace), target);
            key.columns.push(column);
            key.target_columns.push(target_column);
        }
    }
    for ((table, _), key) in keys {
        if let Some(table) = tables.get(&table) {
            table.foreign_keys.push(key);
        }
    }
    Ok(())
}

fn add_check(table: &mut Table, check: Check, is_of_column: bool) {
    let Check { name, sql, unvalidated, .. } = check;
    let quote = |name: &str| Dialect::MariaDb.quote(name);
    let is_json = |column: &Column| sql == format!("json_valid({})", quote(&column.name));
    // Such a check keeps its name when its column is renamed.
    let owner = table.columns.iter().position(is_json).or_else(|| table.columns.iter().position(|c| c.name == name));
    let owner = owner.or_else(|| table.columns.iter().position(|column| sql.contains(&quote(&column.name))));
    let mut column = owner.filter(|_| is_of_column).and_then(|at| table.columns.get_mut(at));
    match &mut column {
        // This is all that MariaDB's JSON type is.
        Some(column) if is_json(column) && column.sql_type.ends_with("longtext") => {
            column.sql_type = column.sql_type.replace("longtext", "json");
            column.collation.take_if(|name| name == "utf8mb4_bin");
            return;
        }
        Some(column) => column.extra = format!("{} CHECK ({sql})", column.extra).trim_start().into(),
        None => {}
    }
    let managed = name.ends_with(&format!("_{MARK}"));
    let column = column.map(|column| column.name.clone());
    table.checks.push(Check { name, sql, managed, column, unvalidated, ..Check::default() });
}
