//! Column types: reading them, with each dialect's synonyms resolved, and choosing them for fields.
//!
//! The chosen ones are Persistent's, except where MySQL's would cut or round a value.

use std::fmt::Write;

use orm_schema::{Field, Storage};

use super::{STANDARD_SQL, flavour};
use crate::token::{self, Kind};
use crate::{Catalog, Check, Class, Column, Content, Dialect, NativeEnum, SqlType};

pub(crate) trait Types {
    /// The usual name of the type with these `words`. It may drop or add `args` that go without saying.
    fn type_name(&self, words: &str, args: &mut Vec<u32>) -> String;

    /// What a type holds, given its usual name.
    fn class(&self, name: &str, args: &[u32]) -> Class;

    /// The type that we create, if it has one. `element` is that of an array or a range.
    fn standard_type(&self, storage: Storage, element: Option<Storage>) -> Option<String>;

    /// The type of a column that holds a native enum; `None` if that is text. The error says why there can be none.
    fn enum_type(&self, native: &NativeEnum) -> Result<Option<String>, String>;

    /// The check that holds a column to its labels, if its type does not.
    fn check_of_labels(&self, table: &str, column: &Column) -> Option<Check>;

    /// Whether `sqltype=` names a native array or address, for a field that is stored in another way here.
    fn is_others_type(&self, written: &str, storage: Storage) -> bool;

    /// Adjusts how the wanted types are spelled to the `live` database.
    fn suit_types(&self, wanted: &mut Catalog, live: &Catalog);

    /// Others that an existing column may have in its place.
    fn accepted_types(&self, storage: Storage, element: Option<Storage>) -> &'static [&'static str];

    /// What `sqltype=` means here; `None` if it is only another database's word for what we would choose anyway.
    fn written_type(&self, written: &str) -> Option<String>;

    /// Whether `sqltype=` names a type that counts.
    fn is_counting_type(&self, written: &str) -> bool;

    /// Whether `maxlen=` changes the type that we create.
    fn applies_max_len(&self) -> bool;

    /// The labels of a type that lists them, as literals, if it is of this `kind`: `enum` or `set`.
    fn labels<'a>(&self, sql_type: &'a str, kind: &str) -> Option<Vec<&'a str>>;

    /// Whether the column itself shows that we made it.
    fn is_our_column(&self, column: &Column) -> bool;
}

/// The type to create for a field with no `sqltype=`, and the others that an existing column may have.
pub(crate) fn of_field(field: &Field, dialect: Dialect) -> Option<(String, Vec<String>)> {
    let flavour = flavour(dialect);
    let mut accepts: Vec<String> =
        flavour.accepted_types(field.storage, field.element).iter().map(|&name| name.into()).collect();
    let limited = match (field.storage, field.max_len) {
        (Storage::Text, Some(length)) => Some(format!("VARCHAR({length})")),
        (Storage::Bytes, Some(length)) => Some(format!("VARBINARY({length})")),
        _ => None,
    };
    match limited {
        Some(limited) if flavour.applies_max_len() => Some((limited, Vec::new())),
        limited => {
            accepts.extend(limited);
            Some((flavour.standard_type(field.storage, field.element)?, accepts))
        }
    }
}

/// The type of an array that is stored as `json`, unless its elements have no exact form.
pub(super) fn json_array(json: &str, element: Option<Storage>) -> Option<String> {
    element.filter(|element| *element != Storage::Interval).map(|element| Content::Array(element).mark(json))
}

/// Whether `written` is how a back end that has them names an array or an address.
pub(super) fn is_native_spelling(written: &str, storage: Storage) -> bool {
    let name = SqlType::parse(written, STANDARD_SQL).name;
    match storage {
        Storage::Array => name.ends_with("[]"),
        Storage::Inet => matches!(&*name, "inet" | "cidr"),
        _ => false,
    }
}

/// The labels of a type that lists them, whichever kind it is.
pub(crate) fn any_labels(sql_type: &str, dialect: Dialect) -> Option<Vec<&str>> {
    ["enum", "set"].into_iter().find_map(|kind| flavour(dialect).labels(sql_type, kind))
}

impl SqlType {
    /// Reads a type as a schema or a database spells it.
    pub fn parse(text: &str, dialect: Dialect) -> Self {
        let (words, mut args, array) = split(text, dialect);
        let mut name = flavour(dialect).type_name(&words, &mut args);
        if matches!(name.as_str(), "numeric" | "decimal") && args.len() == 1 {
            args.push(0);
        }
        if array {
            name.push_str("[]");
        }
        let class = flavour(dialect).class(&name, &args);
        Self { name, args, class }
    }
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

pub(super) fn integers(bits: u32, unsigned: bool) -> Class {
    let half = 1i128 << (bits - 1);
    if unsigned { Class::Int { min: 0, max: 2 * half - 1 } } else { Class::Int { min: -half, max: half - 1 } }
}

pub(super) fn digits(args: &[u32]) -> Class {
    Class::Decimal(args.first().copied().zip(args.get(1).copied()))
}

/// What a type holds by the names that servers share. A time with no precision has `places`.
pub(super) fn standard_class(name: &str, args: &[u32], places: u32) -> Class {
    let (base, unsigned) = name.strip_suffix(" unsigned").map_or((name, false), |base| (base, true));
    let first = args.first().copied();
    let places = first.unwrap_or(places);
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
        "text" => Class::Text(None),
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
