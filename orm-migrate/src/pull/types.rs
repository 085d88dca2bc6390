//! The schema type for a column.

use std::collections::HashMap;

use orm_schema::{Scalar, Storage};

use crate::flavour::defaults::DefaultValue;
use crate::flavour::{facts, flavour};
use crate::token::{self, Kind};
use crate::{Catalog, Class, Column, Dialect, Object, ObjectKind, SqlType, Table};

/// For a table and a column, the answer to its query from [`sample_queries`].
pub type Samples = HashMap<(String, String), String>;

/// Where a column's declared type says nothing, its values must. Each query gives one text, or NULL.
pub fn sample_queries(catalog: &Catalog) -> Vec<((String, String), String)> {
    let dialect = catalog.dialect;
    let columns = catalog.tables.iter().flat_map(|table| table.columns.iter().map(move |column| (table, column)));
    let unknown = columns.filter(|(_, column)| SqlType::parse(&column.sql_type, dialect).class == Class::Other);
    let query = |(table, column): (&Table, &Column)| {
        Some(((table.name.clone(), column.name.clone()), flavour(dialect).sample_query(&table.name, &column.name)?))
    };
    unknown.filter_map(query).collect()
}

/// What to put after `sqltype=`.
pub fn spelling(column: &Column, dialect: Dialect) -> String {
    if column.sql_type.is_empty() {
        // SQLite lets a column have no type, and a comment is none.
        return "/* no type */".into();
    }
    let parsed = SqlType::parse(&column.sql_type, dialect);
    let numbers: Vec<String> = parsed.args.iter().map(u32::to_string).collect();
    let limits = if numbers.is_empty() { String::new() } else { format!("({})", numbers.join(",")) };
    let (name, sign) = parsed.name.strip_suffix(" unsigned").map_or((&*parsed.name, ""), |name| (name, " unsigned"));
    let short = format!("{name}{limits}{sign}");
    let is_synonym =
        facts(dialect).enforces_types && parsed.class != Class::Other && SqlType::parse(&short, dialect) == parsed;
    if is_synonym && !column.sql_type.contains("zerofill") { short } else { column.sql_type.clone() }
}

/// What to put after `default=`: the spelling that works on every back end, where there is one.
pub fn default(column: &Column, dialect: Dialect) -> Option<String> {
    let written = column.exact_default.as_ref().or(column.default.as_ref())?;
    Some(match DefaultValue::parse(Some(written), column.class(dialect)) {
        // A schema is text, and cannot hold every byte.
        DefaultValue::Bytes(hex) if written.contains(char::is_control) => format!("X'{hex}'"),
        DefaultValue::Null => return None,
        DefaultValue::Bool(truth) => truth.to_string(),
        DefaultValue::Now => "CURRENT_TIMESTAMP".into(),
        DefaultValue::Today => "CURRENT_DATE".into(),
        DefaultValue::TimeNow => "CURRENT_TIME".into(),
        DefaultValue::RandomUuid => "gen_random_uuid()".into(),
        DefaultValue::Text(text) if written.contains("'::") => format!("'{}'", text.replace('\'', "''")),
        DefaultValue::Number(number) if written.contains("::") => number.to_string(),
        _ => written.clone(),
    })
}

pub struct Types<'a> {
    dialect: Dialect,
    samples: &'a Samples,
    /// Enums and domains.
    named: HashMap<&'a str, &'a Object>,
}

impl<'a> Types<'a> {
    pub fn new(catalog: &'a Catalog, samples: &'a Samples) -> Self {
        let named =
            catalog.objects.iter().filter(|object| matches!(object.kind, ObjectKind::Enum | ObjectKind::Domain));
        Self { dialect: catalog.dialect, samples, named: named.map(|object| (object.name.as_str(), object)).collect() }
    }

    /// The column's type, looking through domains.
    fn base(&self, column: &Column) -> SqlType {
        let base_of = |domain: &SqlType| {
            let object = self.named.get(domain.name.as_str()).filter(|object| object.kind == ObjectKind::Domain)?;
            Some(SqlType::parse(object.definition.as_deref()?, self.dialect))
        };
        let own = SqlType::parse(&column.sql_type, self.dialect);
        std::iter::successors(Some(own.clone()), base_of).take(self.named.len() + 1).last().unwrap_or(own)
    }

    /// If the column has a native enum: its labels, and its name unless it is part of the column.
    pub fn labels(&self, column: &Column) -> Option<(Option<&'a str>, Vec<String>)> {
        let strings = |sql: &str| {
            let tokens = token::tokens(sql, self.dialect).into_iter();
            tokens.filter(|token| token.kind == Kind::String).map(|token| token.value().into_owned()).collect()
        };
        if flavour(self.dialect).labels(&column.sql_type, "enum").is_some() {
            return Some((None, strings(&column.sql_type)));
        }
        let object =
            self.named.get(self.base(column).name.as_str()).filter(|object| object.kind == ObjectKind::Enum)?;
        Some((Some(&object.name), strings(object.definition.as_deref()?)))
    }

    /// A type with no Rust type of its own, such as an array, is read and written as its text.
    pub fn scalar(&self, table: &Table, column: &Column) -> Scalar {
        let (sql_type, flavour) = (self.base(column), flavour(self.dialect));
        match sql_type.class {
            Class::Bool => Scalar::Bool,
            Class::Int { min, max } => integer(min, max),
            Class::Decimal(digits) => decimal(digits),
            Class::Float(32) => Scalar::Float,
            Class::Float(_) => Scalar::Double,
            Class::Text(_) => Scalar::Text,
            Class::Bytes(_) => Scalar::Bytes,
            Class::Date => Scalar::Day,
            Class::Time(_) => Scalar::TimeOfDay,
            Class::Timestamp(_) if flavour.is_instant(&sql_type) => Scalar::UtcTime,
            Class::Timestamp(_) => Scalar::LocalTime,
            Class::Uuid => Scalar::Uuid,
            Class::Json => Scalar::Value,
            Class::Other => {
                let sample = self.samples.get(&(table.name.clone(), column.name.clone()));
                flavour.unknown_scalar(&sql_type, sample.map_or("", String::as_str))
            }
        }
    }

    pub fn max_len(&self, column: &Column) -> Option<u32> {
        let SqlType { name, args, .. } = SqlType::parse(&column.sql_type, self.dialect);
        args.first().copied().filter(|_| flavour(self.dialect).applies_max_len() && name.starts_with("var"))
    }
}

fn integer(min: i128, max: i128) -> Scalar {
    let (signed, unsigned) = match max.max(1).ilog2() {
        ..8 => (Scalar::Int8, Scalar::Word8),
        8..16 => (Scalar::Int16, Scalar::Word16),
        16..32 => (Scalar::Int32, Scalar::Word32),
        _ => (Scalar::Int, Scalar::Word64),
    };
    if min < 0 { signed } else { unsigned }
}

fn decimal(digits: Option<(u32, u32)>) -> Scalar {
    let has_scale = |scalar: &Scalar| match scalar.storage() {
        Storage::Decimal { scale, .. } => digits.is_some_and(|(_, places)| places == scale),
        _ => false,
    };
    Scalar::ALL.iter().copied().find(has_scale).unwrap_or(Scalar::Rational)
}
