//! The schema type for a column.

use orm_schema::{Scalar, Storage, Type};

use super::Survey;
use super::enums::Enums;
use crate::flavour::defaults::DefaultValue;
use crate::flavour::{facts, flavour};
use crate::{Class, Column, Content, Dialect, SqlType, Table};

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
    pub dialect: Dialect,
    pub survey: &'a Survey,
    pub enums: Enums,
}

impl Types<'_> {
    /// A domain has the type of its base. A type with no Rust type of its own is read and written as its text.
    pub fn of(&self, table: &Table, column: &Column) -> Type {
        match Content::of(&column.sql_type) {
            Some(Content::Inet) => return Scalar::Inet.into(),
            Some(Content::Array(element)) => return Type::Array(Box::new(stored_as(element).into())),
            None => {}
        }
        let (sql_type, sample) = (self.survey.without_domains(&column.sql_type), self.survey.sample(table, column));
        let Some(element) = self.element(column) else { return self.single(sql_type, sample) };
        let array = flavour(self.dialect).array_type(self.single(element, ""), sample);
        array.filter(|_| !element.ends_with("[]")).unwrap_or(Scalar::Text.into())
    }

    /// The type of the column's elements, if it is an array.
    fn element<'c>(&'c self, column: &'c Column) -> Option<&'c str> {
        let element = self.survey.without_domains(&column.sql_type).strip_suffix("[]");
        element.filter(|_| facts(self.dialect).enforces_types).map(|element| self.survey.without_domains(element))
    }

    pub fn is_nested_array(&self, table: &Table, column: &Column) -> bool {
        self.element(column).is_some() && !matches!(self.of(table, column), Type::Array(_))
    }

    fn single(&self, sql_type: &str, sample: &str) -> Type {
        if let Some(name) = self.enums.named(sql_type) {
            return Type::Enum(name.clone());
        }
        let (sql_type, flavour) = (SqlType::parse(sql_type, self.dialect), flavour(self.dialect));
        Type::Scalar(match sql_type.class {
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
            Class::Other => return flavour.other_type(&sql_type, sample),
        })
    }

    pub fn max_len(&self, column: &Column) -> Option<u32> {
        let SqlType { name, args, .. } = SqlType::parse(&column.sql_type, self.dialect);
        let is_chosen = name.starts_with("var") && Content::of(&column.sql_type).is_none();
        args.first().copied().filter(|_| flavour(self.dialect).applies_max_len() && is_chosen)
    }
}

fn stored_as(storage: Storage) -> Scalar {
    let mut scalars = [Scalar::Int32, Scalar::Int, Scalar::Double].iter().chain(Scalar::ALL.iter()).copied();
    scalars.find(|scalar| scalar.storage() == storage).unwrap_or(Scalar::Text)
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
