//! SQLite's column types.

use orm_schema::Storage;

use super::Sqlite;
use crate::flavour::types::{Types, digits, integers};
use crate::{Class, Column};

impl Types for Sqlite {
    fn type_name(&self, words: &str, _: &mut Vec<u32>) -> String {
        words.into()
    }

    /// SQLite takes any name, so this goes by habit first and then by its rules of affinity.
    fn class(&self, name: &str, args: &[u32]) -> Class {
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        match name {
            "bool" | "boolean" => Class::Bool,
            "date" => Class::Date,
            "time" => Class::Time(6),
            "numeric" | "decimal" => digits(args),
            _ if has(&["timestamp", "datetime"]) => Class::Timestamp(6),
            _ if has(&["uuid"]) => Class::Uuid,
            _ if has(&["json"]) => Class::Json,
            _ if has(&["int"]) => integers(64, false),
            _ if has(&["char", "clob", "text"]) => Class::Text(args.first().copied()),
            _ if has(&["blob", "bytea", "binary"]) => Class::Bytes(None),
            _ if has(&["real", "floa", "doub"]) => Class::Float(64),
            _ => Class::Other,
        }
    }

    fn standard_type(&self, storage: Storage) -> &'static str {
        match storage {
            Storage::Text => "VARCHAR",
            Storage::Bytes => "BLOB",
            Storage::Bool => "BOOLEAN",
            Storage::Int32 => "INTEGER",
            Storage::Int64 | Storage::Unresolved => "INTEGER",
            Storage::Double => "REAL",
            Storage::Decimal { .. } => "NUMERIC",
            Storage::Timestamp => "TIMESTAMP",
            Storage::DateTime => "DATETIME",
            Storage::Date => "DATE",
            Storage::Time => "TIME",
            // Without the word TEXT, SQLite would turn what looks like a number into one.
            Storage::Uuid => "UUID TEXT",
            Storage::Json | Storage::Array => "JSON TEXT",
            Storage::Inet | Storage::Interval | Storage::Range => "VARCHAR",
        }
    }

    fn accepted_types(&self, storage: Storage) -> &'static [&'static str] {
        match storage {
            Storage::Text => &["text", "clob", "nvarchar"],
            Storage::Bool => &["bool"],
            Storage::Int32 | Storage::Int64 => &["integer", "int", "bigint", "int8"],
            Storage::Double => &["double", "double precision", "float"],
            Storage::Timestamp | Storage::DateTime => &["timestamp", "datetime"],
            Storage::Uuid => &["uuid", "varchar", "text"],
            Storage::Json => &["json", "jsonb", "varchar", "text"],
            _ => &[],
        }
    }

    fn written_type(&self, written: &str) -> Option<String> {
        Some(written.into())
    }

    fn is_counting_type(&self, _: &str) -> bool {
        false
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
