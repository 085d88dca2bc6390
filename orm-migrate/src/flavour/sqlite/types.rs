//! SQLite's column types.

use orm_schema::Storage;

use super::{DDL, Sqlite};
use crate::flavour::types::{Types, digits, integers, is_native_spelling, json_array};
use crate::token::string_literal;
use crate::{Catalog, Check, Class, Column, Content, NativeEnum};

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

    fn standard_type(&self, storage: Storage, element: Option<Storage>) -> Option<String> {
        let name = match storage {
            Storage::Text => "VARCHAR",
            Storage::Bytes => "BLOB",
            Storage::Bool => "BOOLEAN",
            Storage::Int32 => "INTEGER",
            Storage::Int64 | Storage::Unresolved => "INTEGER",
            Storage::Double => "REAL",
            Storage::Decimal { precision, scale } => return Some(format!("NUMERIC({precision},{scale})")),
            Storage::Timestamp => "TIMESTAMP",
            Storage::DateTime => "DATETIME",
            Storage::Date => "DATE",
            Storage::Time => "TIME",
            // Without the word TEXT, SQLite would turn what looks like a number into one.
            Storage::Uuid => "UUID TEXT",
            Storage::Json => "JSON TEXT",
            Storage::Array => return json_array("JSON TEXT", element),
            Storage::Inet => return Some(Content::Inet.mark("VARCHAR")),
            Storage::Interval | Storage::Range => return None,
        };
        Some(name.into())
    }

    fn enum_type(&self, _: &NativeEnum) -> Result<Option<String>, String> {
        Ok(None)
    }

    fn check_of_labels(&self, table: &str, column: &Column) -> Option<Check> {
        let (name, literal) = (DDL.name(&column.name), |label: &String| string_literal(label, DDL.0));
        let sql = match Content::of(&column.sql_type) {
            _ if column.labels.is_empty() => return None,
            Some(_) => has_only(&name, &column.labels),
            None => format!("{name} IN ({})", column.labels.iter().map(literal).collect::<Vec<_>>().join(", ")),
        };
        Some(Check { name: format!("{table}_{}_labels", column.name), sql, managed: true, ..Check::default() })
    }

    fn is_others_type(&self, written: &str, storage: Storage) -> bool {
        is_native_spelling(written, storage)
    }

    fn suit_types(&self, _: &mut Catalog, _: &Catalog) {}

    fn accepted_types(&self, storage: Storage, _: Option<Storage>) -> &'static [&'static str] {
        match storage {
            Storage::Text => &["text", "clob", "nvarchar"],
            Storage::Bool => &["bool"],
            Storage::Int32 | Storage::Int64 => &["integer", "int", "bigint", "int8"],
            Storage::Double => &["double", "double precision", "float"],
            Storage::Timestamp | Storage::DateTime => &["timestamp", "datetime"],
            Storage::Uuid => &["uuid", "varchar", "text"],
            Storage::Json => &["json", "jsonb", "varchar", "text"],
            // Not `varchar`, which is where Persistent keeps its tagged lists.
            Storage::Array => &["json", "text"],
            Storage::Inet => &["text"],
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

/// Whether the JSON array in the quoted `column` has only these labels and nulls.
///
/// A check can have no subquery, so each label is taken out of the text, and no string may be left.
fn has_only(column: &str, labels: &[String]) -> String {
    let mut texts: Vec<_> = labels.iter().map(|label| serde_json::Value::from(label.as_str()).to_string()).collect();
    // One may end with another, and `","` is also what stands between any two.
    texts.sort_by_key(|text| (text == r#"",""#, std::cmp::Reverse(text.len())));
    let rest = texts
        .iter()
        .fold(column.to_owned(), |rest, text| format!("replace({rest}, {}, '')", string_literal(text, DDL.0)));
    format!("trim({rest}, '[, nul]') = ''")
}
