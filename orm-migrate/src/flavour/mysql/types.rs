//! The column types of MySQL and MariaDB.

use orm_schema::Storage;

use super::MySql;
use crate::flavour::Flavour;
use crate::flavour::names::Names;
use crate::flavour::types::{Types, is_native_spelling, json_array, standard_class};
use crate::token::{self, Kind};
use crate::{Catalog, Check, Class, Column, Content, NativeEnum, SqlType};

impl Types for MySql {
    fn type_name(&self, words: &str, args: &mut Vec<u32>) -> String {
        let unsigned = words == "serial" || words.split(' ').any(|word| matches!(word, "unsigned" | "zerofill"));
        let base: Vec<_> =
            words.split(' ').filter(|word| !matches!(*word, "signed" | "unsigned" | "zerofill")).collect();
        let base = base.join(" ");
        let name = match base.as_str() {
            "bool" => "boolean",
            "tinyint" if *args == [1] && !unsigned => "boolean",
            "int1" => "tinyint",
            "int2" => "smallint",
            "int3" | "middleint" => "mediumint",
            "integer" | "int4" => "int",
            "int8" | "serial" => "bigint",
            "numeric" | "dec" | "fixed" => "decimal",
            "real" | "double precision" | "float8" => "double",
            "float4" => "float",
            "float" if matches!(args.as_slice(), [25..=53]) => "double",
            "character varying" | "char varying" | "nvarchar" | "national varchar" => "varchar",
            "character" | "nchar" | "national char" => "char",
            other => other,
        };
        match (name, args.as_slice()) {
            ("boolean" | "tinyint" | "smallint" | "mediumint" | "int" | "bigint" | "year", _)
            | ("float" | "double", [_])
            | ("time" | "datetime" | "timestamp", [0]) => args.clear(),
            ("char" | "binary" | "bit", []) => args.push(1),
            ("decimal", []) => args.push(10),
            _ => {}
        }
        if unsigned { format!("{name} unsigned") } else { name.into() }
    }

    fn class(&self, name: &str, args: &[u32]) -> Class {
        if name == "text" { Class::Text(Some(0xffff)) } else { standard_class(name, args, 0) }
    }

    fn standard_type(&self, storage: Storage, element: Option<Storage>) -> Option<String> {
        let name = match storage {
            Storage::Text => "LONGTEXT",
            Storage::Bytes => "LONGBLOB",
            Storage::Bool => "TINYINT(1)",
            Storage::Int32 => "INT",
            Storage::Int64 | Storage::Unresolved => "BIGINT",
            Storage::Double => "DOUBLE",
            Storage::Decimal { precision, scale } => return Some(format!("NUMERIC({precision},{scale})")),
            Storage::Timestamp => "DATETIME(6)",
            Storage::DateTime => "DATETIME(6)",
            Storage::Date => "DATE",
            Storage::Time => "TIME(6)",
            Storage::Uuid => "CHAR(36)",
            Storage::Json => "JSON",
            Storage::Array => return json_array("JSON", element),
            Storage::Inet => return Some(Content::Inet.mark("VARCHAR(49)")),
            Storage::Interval | Storage::Range => return None,
        };
        Some(name.into())
    }

    /// With the labels escaped as the catalog shows them.
    fn enum_type(&self, native: &NativeEnum) -> Result<Option<String>, String> {
        if let Some(label) = native.labels.iter().find(|label| label.ends_with(' ') || label.chars().count() > 255) {
            let dialect = self.dialect();
            return Err(format!(
                "a label of {dialect} has at most 255 characters and no space at its end, unlike {label:?}"
            ));
        }
        let literal = |label: &String| {
            token::string_literal(label, self.dialect()).replace('\n', "\\n").replace('\r', "\\r").replace('\0', "\\0")
        };
        Ok(Some(format!("ENUM({})", native.labels.iter().map(literal).collect::<Vec<_>>().join(","))))
    }

    fn check_of_labels(&self, table: &str, column: &Column) -> Option<Check> {
        Content::of(&column.sql_type).filter(|_| !column.labels.is_empty())?;
        let all: serde_json::Value = column.labels.iter().map(|label| Some(label.as_str())).chain([None]).collect();
        let all = token::string_literal(&all.to_string(), self.dialect());
        Some(Check {
            name: self.check_name(&format!("{}_labels", column.name), table),
            sql: format!("json_contains({all}, {})", self.ddl().name(&column.name)),
            managed: true,
            ..Check::default()
        })
    }

    fn is_others_type(&self, written: &str, storage: Storage) -> bool {
        is_native_spelling(written, storage)
    }

    fn suit_types(&self, _: &mut Catalog, _: &Catalog) {}

    fn accepted_types(&self, storage: Storage, _: Option<Storage>) -> &'static [&'static str] {
        match storage {
            Storage::Text | Storage::Json => &["text", "mediumtext", "longtext"],
            Storage::Bytes => &["blob", "mediumblob", "longblob"],
            Storage::Timestamp | Storage::DateTime => &["datetime"],
            Storage::Time => &["time"],
            Storage::Uuid => &["uuid", "varchar(36)"],
            _ => &[],
        }
    }

    fn written_type(&self, written: &str) -> Option<String> {
        let foreign = ["varchar", "character varying", "timestamptz", "timestamp with time zone", "bytea", "jsonb"];
        let is_foreign = foreign.iter().any(|name| name.eq_ignore_ascii_case(written))
            || (!self.is_mariadb && written.eq_ignore_ascii_case("uuid"));
        (!is_foreign).then(|| written.into())
    }

    fn is_counting_type(&self, _: &str) -> bool {
        false
    }

    fn applies_max_len(&self) -> bool {
        true
    }

    fn labels<'a>(&self, sql_type: &'a str, kind: &str) -> Option<Vec<&'a str>> {
        let tokens = token::tokens(sql_type, self.dialect());
        tokens.first().filter(|name| name.is(kind))?;
        Some(tokens.iter().filter(|token| token.kind == Kind::String).map(|token| token.text).collect())
    }

    fn is_our_column(&self, column: &Column) -> bool {
        column.collation.as_deref() == self.facts().collation
    }
}

impl SqlType {
    /// Whether the server keeps it outside the row, and so can index only a prefix of it.
    pub(super) fn is_large_object(&self) -> bool {
        self.name.ends_with("text") || self.name.ends_with("blob") || self.name == "json"
    }
}
