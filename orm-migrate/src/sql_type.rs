//! Column types, with each dialect's synonyms resolved.

use std::fmt::Write;

use crate::Dialect;
use crate::token::{self, Kind};

/// A column type. Two spellings of one type are equal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SqlType {
    /// The usual name in lower case, without arguments: `varchar`, `timestamptz`, `int unsigned`, `text[]`.
    pub name: String,
    /// The numbers in parentheses, but not MySQL's display widths.
    pub args: Vec<u32>,
    /// What it holds.
    pub class: Class,
}

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// Booleans.
    Bool,
    /// Whole numbers from `min` to `max`.
    Int {
        /// The least.
        min: i128,
        /// The greatest.
        max: i128,
    },
    /// Decimals, with their precision and scale if those are limited.
    Decimal(Option<(u32, u32)>),
    /// Floats of this many bits.
    Float(u8),
    /// Text, of at most this many characters.
    Text(Option<u32>),
    /// At most this many bytes.
    Bytes(Option<u32>),
    /// Dates.
    Date,
    /// Times of day, with this many digits after the second.
    Time(u32),
    /// Dates with a time, in a zone or not, with this many digits after the second.
    Timestamp(u32),
    /// UUIDs.
    Uuid,
    /// JSON.
    Json,
    /// Anything else: enums, domains, arrays, and types of extensions.
    Other,
}

impl Class {
    /// Whether it holds integers, decimals or floats.
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Int { .. } | Self::Decimal(_) | Self::Float(_))
    }
}

impl SqlType {
    /// Reads a type as a schema or a database spells it.
    pub fn parse(text: &str, dialect: Dialect) -> Self {
        let (words, mut args, array) = split(text, dialect);
        let mut name = match dialect {
            Dialect::Sqlite => words,
            Dialect::Postgres => postgres_name(&words, &mut args).into(),
            _ => mysql_name(&words, &mut args),
        };
        if matches!(name.as_str(), "numeric" | "decimal") && args.len() == 1 {
            args.push(0);
        }
        if array {
            name.push_str("[]");
        }
        let class = if dialect == Dialect::Sqlite { sqlite_class(&name, &args) } else { class(&name, &args, dialect) };
        Self { name, args, class }
    }

    /// Whether MySQL keeps it outside the row, and so can index only a prefix of it.
    pub(crate) fn is_large_object(&self) -> bool {
        self.name.ends_with("text") || self.name.ends_with("blob") || self.name == "json"
    }
}

/// The labels of MySQL's `enum` or `set`, as literals, if the type is of that `kind`.
pub(crate) fn labels<'a>(sql_type: &'a str, kind: &str, dialect: Dialect) -> Option<Vec<&'a str>> {
    let tokens = token::tokens(sql_type, dialect);
    tokens.first().filter(|name| dialect.is_mysql_family() && name.is(kind))?;
    Some(tokens.iter().filter(|token| token.kind == Kind::String).map(|token| token.text).collect())
}

/// The words, the numeric arguments, and whether it is an array.
fn split(text: &str, dialect: Dialect) -> (String, Vec<u32>, bool) {
    let (mut words, mut args, mut array, mut inside) = (Vec::<String>::new(), Vec::new(), false, false);
    let tokens = token::tokens(text, dialect);
    for (at, token) in tokens.iter().enumerate() {
        let starts_charset = token.is("character") && tokens.get(at + 1).is_some_and(|next| next.is("set"));
        match token.kind {
            _ if token.is("collate") || token.is("charset") || starts_charset => break,
            _ if token.is("[") || token.is("array") => array = true,
            _ if token.is("(") || token.is(")") => inside = token.is("("),
            // A server names the schema only of a type that is not on its search path.
            _ if token.is(".") => words.clear(),
            Kind::Number if inside => args.extend(token.text.parse::<u32>()),
            Kind::Word => words.push(token.text.to_ascii_lowercase()),
            Kind::Quoted => words.push(token.value().into_owned()),
            Kind::String => words.iter_mut().take(1).for_each(|word| _ = write!(word, " {}", token.text)),
            _ => {}
        }
    }
    (words.join(" "), args, array)
}

fn postgres_name<'a>(words: &'a str, args: &mut Vec<u32>) -> &'a str {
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
    name
}

fn mysql_name(words: &str, args: &mut Vec<u32>) -> String {
    let unsigned = words == "serial" || words.split(' ').any(|word| matches!(word, "unsigned" | "zerofill"));
    let base: Vec<_> = words.split(' ').filter(|word| !matches!(*word, "signed" | "unsigned" | "zerofill")).collect();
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

fn integers(bits: u32, unsigned: bool) -> Class {
    let half = 1i128 << (bits - 1);
    if unsigned { Class::Int { min: 0, max: 2 * half - 1 } } else { Class::Int { min: -half, max: half - 1 } }
}

fn digits(args: &[u32]) -> Class {
    Class::Decimal(args.first().copied().zip(args.get(1).copied()))
}

fn class(name: &str, args: &[u32], dialect: Dialect) -> Class {
    let (base, unsigned) = name.strip_suffix(" unsigned").map_or((name, false), |base| (base, true));
    let mysql = dialect.is_mysql_family();
    let first = args.first().copied();
    let places = first.unwrap_or(if mysql { 0 } else { 6 });
    match base {
        "boolean" => Class::Bool,
        "tinyint" => integers(8, unsigned),
        "smallint" => integers(16, unsigned),
        "mediumint" => integers(24, unsigned),
        "int" | "integer" => integers(32, unsigned),
        "bigint" => integers(64, unsigned),
        "numeric" | "decimal" => digits(args),
        "real" | "float" => Class::Float(32),
        "double" | "double precision" => Class::Float(64),
        "varchar" | "char" | "bpchar" => Class::Text(first),
        "tinytext" => Class::Text(Some(0xff)),
        "text" => Class::Text(mysql.then_some(0xffff)),
        "mediumtext" => Class::Text(Some(0xff_ffff)),
        "longtext" => Class::Text(None),
        "binary" | "varbinary" => Class::Bytes(first),
        "tinyblob" => Class::Bytes(Some(0xff)),
        "blob" => Class::Bytes(Some(0xffff)),
        "mediumblob" => Class::Bytes(Some(0xff_ffff)),
        "longblob" | "bytea" => Class::Bytes(None),
        "date" => Class::Date,
        "time" => Class::Time(places),
        "datetime" | "timestamp" | "timestamptz" => Class::Timestamp(places),
        "uuid" => Class::Uuid,
        "json" | "jsonb" => Class::Json,
        _ => Class::Other,
    }
}

/// SQLite takes any name, so this goes by habit first and then by its rules of affinity.
fn sqlite_class(name: &str, args: &[u32]) -> Class {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn synonyms_are_equal_and_other_types_are_not() {
        for (dialect, left, right, same) in [
            (Dialect::Postgres, "VARCHAR(20)", "character varying(20)", true),
            (Dialect::Postgres, "timestamptz(3)", "timestamp(3) with time zone", true),
            (Dialect::Postgres, "int[]", "integer[]", true),
            (Dialect::Postgres, "public.\"Mood\"", "\"Mood\"", true),
            (Dialect::Postgres, "decimal(5)", "numeric(5,0)", true),
            (Dialect::Postgres, "timestamp", "timestamp with time zone", false),
            (Dialect::Postgres, "varchar", "varchar(20)", false),
            (Dialect::MariaDb, "Int", "int(11)", true),
            (Dialect::MariaDb, "BOOLEAN", "tinyint(1)", true),
            (Dialect::MariaDb, "varchar(9) CHARACTER SET latin1", "varchar(9)", true),
            (Dialect::MariaDb, "int unsigned", "int(11)", false),
            (Dialect::MariaDb, "enum('a','b')", "enum('a')", false),
        ] {
            assert_eq!(SqlType::parse(left, dialect) == SqlType::parse(right, dialect), same, "{left}, {right}");
        }
    }
}
