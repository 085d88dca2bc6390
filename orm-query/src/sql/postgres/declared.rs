//! A column's type as the schema alone tells it, for when no database can be asked.

use super::ColumnType;
use crate::{ColumnDef, Structure};

/// Spellings of SQL, each with the catalog's name.
const SYNONYMS: [(&str, &str); 12] = [
    ("character varying", "varchar"),
    ("character", "bpchar"),
    ("char", "bpchar"),
    ("bit varying", "varbit"),
    ("smallint", "int2"),
    ("integer", "int4"),
    ("int", "int4"),
    ("bigint", "int8"),
    ("decimal", "numeric"),
    ("real", "float4"),
    ("double precision", "float8"),
    ("boolean", "bool"),
];

impl ColumnType {
    /// `None` if the schema leaves the type to us.
    pub(crate) fn declared(column: &ColumnDef) -> Option<Self> {
        let (implied, labels) = match column.structure {
            Structure::Plain | Structure::Unsigned => (None, None),
            Structure::NativeEnum { type_name, labels } => (Some(type_name), Some(labels)),
            Structure::Array { type_name, .. } | Structure::Range { type_name } => (Some(type_name), None),
            Structure::Inet => (Some("inet"), None),
            Structure::Interval => (Some("interval"), None),
        };
        let whole = column.sql_type.or(implied)?.trim();
        let element = whole.trim_end_matches("[]");
        let unmodified = match element.split_once('(').zip(element.rsplit_once(')')) {
            Some(((before, _), (_, after))) if !element.contains('"') => format!("{}{after}", before.trim_end()),
            _ => element.to_owned(),
        };
        let lower = unmodified.to_lowercase();
        let synonym = SYNONYMS.iter().find(|(spelling, _)| *spelling == lower).map(|(_, name)| *name);
        let sql =
            synonym.map_or_else(|| if lower == "bit" { "\"bit\"".into() } else { unmodified.clone() }, str::to_owned);
        let name = synonym.map_or(lower, str::to_owned);
        Some(Self {
            modified: if unmodified == element { sql.clone() } else { element.to_owned() },
            is_array: element.len() < whole.len(),
            has_order: !["json", "xml", "point"].contains(&name.as_str()),
            labels: labels.map(|labels| labels.iter().map(|&label| label.into()).collect()),
            money_places: 2,
            name,
            sql,
            ..Self::default()
        })
    }
}
