//! The column type of a field. These are Persistent's, except where MySQL's would cut or round a value.

use orm_schema::{Field, Storage};

use crate::Dialect;

/// The type to create, and the others that an existing column may have.
pub(super) fn of(field: &Field, dialect: Dialect) -> (String, Vec<String>) {
    if let Some(written) = written(field, dialect) {
        return (written, Vec::new());
    }
    let mut accepts: Vec<String> = alternatives(field.storage, dialect).iter().map(|&name| name.into()).collect();
    let limited = match (field.storage, field.max_len) {
        (Storage::Text, Some(length)) => Some(format!("VARCHAR({length})")),
        (Storage::Bytes, Some(length)) => Some(format!("VARBINARY({length})")),
        _ => None,
    };
    match limited {
        Some(limited) if dialect.is_mysql_family() => (limited, Vec::new()),
        limited => {
            accepts.extend(limited);
            (standard(field.storage, dialect), accepts)
        }
    }
}

/// Whether `sqltype=` names one of PostgreSQL's counting types.
pub(super) fn is_serial(field: &Field, dialect: Dialect) -> bool {
    dialect == Dialect::Postgres && field.sql_type.as_deref().and_then(serial_base).is_some()
}

fn serial_base(sql_type: &str) -> Option<&'static str> {
    match sql_type.to_ascii_lowercase().as_str() {
        "smallserial" | "serial2" => Some("SMALLINT"),
        "serial" | "serial4" => Some("INTEGER"),
        "bigserial" | "serial8" => Some("BIGINT"),
        _ => None,
    }
}

/// The type that `sqltype=` names, unless it is only another database's word for what we would choose anyway.
pub(super) fn written(field: &Field, dialect: Dialect) -> Option<String> {
    let written = field.sql_type.as_deref()?;
    let foreign: &[&str] = match dialect {
        Dialect::Sqlite => &[],
        Dialect::Postgres => &["blob", "longblob", "mediumblob", "longtext", "mediumtext", "datetime", "double"],
        _ => &["varchar", "character varying", "timestamptz", "timestamp with time zone", "bytea", "jsonb"],
    };
    let is_foreign = foreign.iter().any(|name| name.eq_ignore_ascii_case(written));
    if is_foreign || (dialect == Dialect::MySql && written.eq_ignore_ascii_case("uuid")) {
        return None;
    }
    Some(serial_base(written).filter(|_| dialect == Dialect::Postgres).unwrap_or(written).into())
}

pub(super) fn standard(storage: Storage, dialect: Dialect) -> String {
    let [sqlite, postgres, mysql] = match storage {
        Storage::Text => ["VARCHAR", "VARCHAR", "LONGTEXT"],
        Storage::Bytes => ["BLOB", "BYTEA", "LONGBLOB"],
        Storage::Bool => ["BOOLEAN", "BOOLEAN", "TINYINT(1)"],
        Storage::Int32 => ["INTEGER", "INTEGER", "INT"],
        Storage::Int64 | Storage::Unresolved => ["INTEGER", "BIGINT", "BIGINT"],
        Storage::Double => ["REAL", "DOUBLE PRECISION", "DOUBLE"],
        Storage::Decimal { precision, scale } => return format!("NUMERIC({precision},{scale})"),
        Storage::Timestamp => ["TIMESTAMP", "TIMESTAMP WITH TIME ZONE", "DATETIME(6)"],
        Storage::DateTime => ["DATETIME", "TIMESTAMP", "DATETIME(6)"],
        Storage::Date => ["DATE", "DATE", "DATE"],
        Storage::Time => ["TIME", "TIME", "TIME(6)"],
        // Without the word TEXT, SQLite would turn what looks like a number into one.
        Storage::Uuid => ["UUID TEXT", "UUID", "CHAR(36)"],
        Storage::Json => ["JSON TEXT", "JSONB", "JSON"],
    };
    match dialect {
        Dialect::Sqlite => sqlite,
        Dialect::Postgres => postgres,
        _ => mysql,
    }
    .into()
}

fn alternatives(storage: Storage, dialect: Dialect) -> &'static [&'static str] {
    match (dialect, storage) {
        (Dialect::Sqlite, Storage::Text) => &["text", "clob", "nvarchar"],
        (Dialect::Sqlite, Storage::Bool) => &["bool"],
        (Dialect::Sqlite, Storage::Int32 | Storage::Int64) => &["integer", "int", "bigint", "int8"],
        (Dialect::Sqlite, Storage::Double) => &["double", "double precision", "float"],
        (Dialect::Sqlite, Storage::Timestamp | Storage::DateTime) => &["timestamp", "datetime"],
        (Dialect::Sqlite, Storage::Uuid) => &["uuid", "varchar", "text"],
        (Dialect::Sqlite, Storage::Json) => &["json", "jsonb", "varchar", "text"],
        (Dialect::Sqlite, _) => &[],
        (Dialect::Postgres, Storage::Text) => &["text"],
        (Dialect::Postgres, Storage::Json) => &["json"],
        (Dialect::Postgres, _) => &[],
        (_, Storage::Text) => &["text", "mediumtext", "longtext"],
        (_, Storage::Bytes) => &["blob", "mediumblob", "longblob"],
        (_, Storage::Timestamp | Storage::DateTime) => &["datetime"],
        (_, Storage::Time) => &["time"],
        (_, Storage::Uuid) => &["uuid", "varchar(36)"],
        (_, Storage::Json) => &["text", "mediumtext", "longtext"],
        _ => &[],
    }
}
