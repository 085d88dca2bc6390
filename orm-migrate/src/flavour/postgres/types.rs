//! PostgreSQL's column types.

use orm_schema::{Storage, naming};

use super::{DDL, Postgres};
use crate::flavour::types::{Types, standard_class};
use crate::{Catalog, Check, Class, Column, NativeEnum, qualified};

impl Types for Postgres {
    fn type_name(&self, words: &str, args: &mut Vec<u32>) -> String {
        let name = match words {
            "int2" | "smallserial" | "serial2" => "smallint",
            "int" | "int4" | "serial" | "serial4" => "integer",
            "int8" | "bigserial" | "serial8" => "bigint",
            "bool" => "boolean",
            "decimal" | "dec" => "numeric",
            "float4" => "real",
            "float8" => "double precision",
            "float" if args.pop().is_some_and(|bits| bits <= 24) => "real",
            "float" => "double precision",
            "character varying" | "char varying" | "national character varying" => "varchar",
            "character" | "nchar" => "char",
            "bpchar" if !args.is_empty() => "char",
            "bit varying" => "varbit",
            "timestamp with time zone" => "timestamptz",
            "timestamp without time zone" => "timestamp",
            "time with time zone" => "timetz",
            "time without time zone" => "time",
            other => other,
        };
        match (name, args.as_slice()) {
            ("char" | "bit", []) => args.push(1),
            ("time" | "timetz" | "timestamp" | "timestamptz", [6]) => args.clear(),
            _ => {}
        }
        name.into()
    }

    fn class(&self, name: &str, args: &[u32]) -> Class {
        standard_class(name, args, 6)
    }

    fn standard_type(&self, storage: Storage, element: Option<Storage>) -> Option<String> {
        let name = match storage {
            Storage::Text => "VARCHAR",
            Storage::Bytes => "BYTEA",
            Storage::Bool => "BOOLEAN",
            Storage::Int32 => "INTEGER",
            Storage::Int64 | Storage::Unresolved => "BIGINT",
            Storage::Double => "DOUBLE PRECISION",
            Storage::Decimal { precision, scale } => return Some(format!("NUMERIC({precision},{scale})")),
            Storage::Timestamp => "TIMESTAMP WITH TIME ZONE",
            Storage::DateTime => "TIMESTAMP",
            Storage::Date => "DATE",
            Storage::Time => "TIME",
            Storage::Uuid => "UUID",
            Storage::Json => "JSONB",
            Storage::Inet => "INET",
            Storage::Interval => "INTERVAL",
            // Literals and functions give arrays of `text`, which no operator compares with one of `varchar`.
            Storage::Array if element? == Storage::Text => "TEXT[]",
            Storage::Array => return Some(format!("{}[]", self.standard_type(element?, None)?)),
            Storage::Range => match element? {
                Storage::Int32 => "INT4RANGE",
                Storage::Int64 => "INT8RANGE",
                Storage::Decimal { .. } => "NUMRANGE",
                Storage::Date => "DATERANGE",
                Storage::DateTime => "TSRANGE",
                Storage::Timestamp => "TSTZRANGE",
                _ => return None,
            },
        };
        Some(name.into())
    }

    fn enum_type(&self, native: &NativeEnum) -> Result<Option<String>, String> {
        match native.labels.iter().find(|label| label.len() > naming::MAX_SQL_NAME || label.contains('\0')) {
            Some(label) => Err(format!("a label of PostgreSQL has at most 63 bytes and no NUL, unlike {label:?}")),
            None => Ok(Some(native.sql_type.clone())),
        }
    }

    fn check_of_labels(&self, _: &str, _: &Column) -> Option<Check> {
        None
    }

    fn is_others_type(&self, _: &str, _: Storage) -> bool {
        false
    }

    /// The server's own types come first on every search path.
    fn suit_types(&self, wanted: &mut Catalog, live: &Catalog) {
        let Some(schema) = live.current_schema.as_deref() else { return };
        let in_full = |name: &String| is_built_in(name).then(|| DDL.name(&qualified(Some(schema), name)));
        for native in &mut wanted.enums {
            if let Some(sql_type) = in_full(&native.name) {
                (native.base, native.sql_type) = (sql_type.clone(), sql_type);
            }
        }
        for column in wanted.tables.iter_mut().flat_map(|table| &mut table.columns) {
            if let Some(sql_type) = column.enum_type.as_ref().and_then(in_full) {
                column.sql_type = sql_type + if column.sql_type.ends_with("[]") { "[]" } else { "" };
            }
        }
    }

    fn accepted_types(&self, storage: Storage, element: Option<Storage>) -> &'static [&'static str] {
        match storage {
            Storage::Text => &["text"],
            Storage::Json => &["json"],
            Storage::Array if element == Some(Storage::Text) => &["varchar[]"],
            _ => &[],
        }
    }

    fn written_type(&self, written: &str) -> Option<String> {
        let foreign = ["blob", "longblob", "mediumblob", "longtext", "mediumtext", "datetime", "double"];
        let is_foreign = foreign.iter().any(|name| name.eq_ignore_ascii_case(written));
        (!is_foreign).then(|| serial_base(written).unwrap_or(written).into())
    }

    fn is_counting_type(&self, written: &str) -> bool {
        serial_base(written).is_some()
    }

    fn applies_max_len(&self) -> bool {
        false
    }

    fn labels<'a>(&self, _: &'a str, _: &str) -> Option<Vec<&'a str>> {
        None
    }

    fn is_our_column(&self, _: &Column) -> bool {
        false
    }
}

fn serial_base(sql_type: &str) -> Option<&'static str> {
    match sql_type.to_ascii_lowercase().as_str() {
        "smallserial" | "serial2" => Some("SMALLINT"),
        "serial" | "serial4" => Some("INTEGER"),
        "bigserial" | "serial8" => Some("BIGINT"),
        _ => None,
    }
}

/// Whether the server has a type of this name, among those that are words which an enum might be called too.
pub(super) fn is_built_in(name: &str) -> bool {
    let names = "bit bool box char cidr circle date daterange inet internal interval json line money name numeric path \
        point polygon record text time timestamp trigger unknown uuid void xml";
    names.split(' ').any(|own| own == name)
}
