//! PostgreSQL's column types.

use orm_schema::Storage;

use super::Postgres;
use crate::flavour::types::{Types, standard_class};
use crate::{Class, Column};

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

    fn standard_type(&self, storage: Storage) -> &'static str {
        match storage {
            Storage::Text => "VARCHAR",
            Storage::Bytes => "BYTEA",
            Storage::Bool => "BOOLEAN",
            Storage::Int32 => "INTEGER",
            Storage::Int64 | Storage::Unresolved => "BIGINT",
            Storage::Double => "DOUBLE PRECISION",
            Storage::Decimal { .. } => "NUMERIC",
            Storage::Timestamp => "TIMESTAMP WITH TIME ZONE",
            Storage::DateTime => "TIMESTAMP",
            Storage::Date => "DATE",
            Storage::Time => "TIME",
            Storage::Uuid => "UUID",
            Storage::Json | Storage::Array => "JSONB",
            Storage::Inet => "INET",
            Storage::Interval => "INTERVAL",
            Storage::Range => "INT8RANGE",
        }
    }

    fn accepted_types(&self, storage: Storage) -> &'static [&'static str] {
        match storage {
            Storage::Text => &["text"],
            Storage::Json => &["json"],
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
