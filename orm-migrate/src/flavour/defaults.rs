//! Column defaults by meaning, so that the usual ones work on every back end and survive a server's respelling.

use jiff::civil::{DateTime, Time};
use orm_query::{Value, convert};
use orm_schema::sql_text::{PORTABLE_DEFAULTS, PortableDefault};

use super::{STANDARD_SQL, flavour};
use crate::number::Number;
use crate::token::{self, Kind, Token};
use crate::{Class, Column, Dialect};

pub(crate) trait Defaults {
    /// Our own expressions for the portable defaults that it lacks.
    fn own_defaults(&self) -> &'static [(&'static str, PortableDefault)];

    /// What to write after `DEFAULT` for a column that holds `class`, given the `standard` spelling.
    fn spell_default(&self, value: &DefaultValue, class: Class, standard: String) -> String;

    /// Whether the server gave the column its default unasked, and would do so again.
    fn has_implied_default(&self, column: &Column) -> bool;

    /// Whether the default of `live` can be written again as it is, for a like type as that of `wanted`.
    fn default_survives(&self, live: &Column, wanted: &Column) -> bool;

    /// Whether the catalog may show the default `text` as `shown`, though they differ.
    fn garbles_as(&self, text: &str, shown: &str) -> bool;
}

/// What a default means.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum DefaultValue {
    Null,
    Bool(bool),
    Number(Number),
    Text(String),
    /// Lower-case hexadecimal digits.
    Bytes(String),
    Moment(DateTime),
    TimeOfDay(Time),
    Now,
    Today,
    TimeNow,
    RandomUuid,
    Expression(String),
}

impl DefaultValue {
    /// Reads a default for a column that holds `class`. Strings are in standard quoting, whatever the dialect.
    pub fn parse(sql: Option<&str>, class: Class) -> Self {
        let Some(sql) = sql else { return Self::Null };
        let tokens = token::tokens(sql, STANDARD_SQL);
        let tokens = token::unwrapped(&tokens);
        let text = token::source(sql, tokens);
        let value = match without_cast(tokens) {
            [string] if string.kind == Kind::String => Some(Self::Text(string.value().into_owned())),
            [x, hex] if x.is("x") && hex.kind == Kind::String => Some(Self::Bytes(hex.value().to_ascii_lowercase())),
            [number] if number.kind == Kind::Number => Number::parse(number.text).map(Self::Number),
            [sign, number] if (sign.is("-") || sign.is("+")) && number.kind == Kind::Number => {
                Number::parse(&format!("{}{}", sign.text, number.text)).map(Self::Number)
            }
            [name] if name.kind == Kind::Word => named(name.text),
            [name, open, precision @ .., close]
                if open.is("(") && close.is(")") && precision.iter().all(|token| token.kind == Kind::Number) =>
            {
                named(name.text)
            }
            _ => named(text),
        };
        value.map_or_else(|| Self::Expression(text.into()), |value| value.stored_as(class))
    }

    /// The value as a column of this class would hold it.
    pub fn stored_as(self, class: Class) -> Self {
        let numeric = class.is_numeric();
        let stored = match (&self, class) {
            (Self::Text(text), Class::Bool) => match text.to_ascii_lowercase().as_str() {
                "t" | "true" | "y" | "yes" | "on" | "1" => Some(Self::Bool(true)),
                "f" | "false" | "n" | "no" | "off" | "0" => Some(Self::Bool(false)),
                _ => None,
            },
            (Self::Number(number), Class::Bool) => number.to_integer().map(|number| Self::Bool(number != 0)),
            (Self::Bool(truth), _) if numeric => Number::parse(if *truth { "1" } else { "0" }).map(Self::Number),
            (Self::Text(text), _) if numeric => Number::parse(text).map(|n| Self::Number(n).stored_as(class)),
            (Self::Number(number), Class::Int { .. }) => Some(Self::Number(number.rounded(0))),
            (Self::Number(number), Class::Decimal(Some((_, scale)))) => Some(Self::Number(number.rounded(scale))),
            (Self::Number(number), Class::Float(_)) => {
                let nearest = number.to_string().parse::<f64>().ok();
                nearest.and_then(|float| Number::parse(&float.to_string())).map(Self::Number)
            }
            (Self::Number(number), Class::Text(_) | Class::Json) => Some(Self::Text(number.to_string())),
            (Self::Bool(truth), Class::Text(_) | Class::Json) => Some(Self::Text(truth.to_string())),
            (Self::Text(text), Class::Date | Class::Time(_) | Class::Timestamp(_)) if text == "now" => {
                Some(Self::Now.stored_as(class))
            }
            (Self::Text(text), Class::Date | Class::Timestamp(_)) => {
                let moment = convert::to_datetime(&Value::Text(text.into()));
                moment.map(|moment| Self::Moment(if class == Class::Date { moment.start_of_day() } else { moment }))
            }
            (Self::Text(text), Class::Time(_)) => text.parse().ok().map(Self::TimeOfDay),
            (Self::Text(text), Class::Uuid) => Some(Self::Text(text.to_ascii_lowercase())),
            (Self::Text(text), Class::Bytes(_)) => Some(Self::Bytes(match text.strip_prefix("\\x") {
                Some(hex) => hex.to_ascii_lowercase(),
                None => text.bytes().map(|byte| format!("{byte:02x}")).collect(),
            })),
            // A bare time of day is of no use in a column of instants.
            (Self::TimeNow, Class::Timestamp(_)) => Some(Self::Now),
            (Self::Now, Class::Date) => Some(Self::Today),
            (Self::Now, Class::Time(_)) => Some(Self::TimeNow),
            _ => None,
        };
        stored.unwrap_or(self)
    }

    /// What to write after `DEFAULT`; `None` for no default.
    pub fn to_sql(&self, class: Class, dialect: Dialect) -> Option<String> {
        let standard = match (self, class) {
            (Self::Null, _) => return None,
            (Self::Bool(truth), _) => truth.to_string(),
            (Self::Number(number), _) => number.to_string(),
            (Self::Text(text), _) => token::string_literal(text, dialect),
            (Self::Bytes(hex), _) => format!("X{}", token::string_literal(hex, dialect)),
            (Self::Moment(moment), Class::Date) => format!("'{}'", moment.date()),
            (Self::Moment(moment), _) => format!("'{} {}'", moment.date(), moment.time()),
            (Self::TimeOfDay(time), _) => format!("'{time}'"),
            (Self::Now, _) => "CURRENT_TIMESTAMP".into(),
            (Self::Today, _) => "CURRENT_DATE".into(),
            (Self::TimeNow, _) => "CURRENT_TIME".into(),
            (Self::RandomUuid, _) => "gen_random_uuid()".into(),
            (Self::Expression(sql), _) => format!("({sql})"),
        };
        Some(flavour(dialect).spell_default(self, class, standard))
    }

    /// Whether it is one of the portable defaults that each row works out for itself.
    pub fn is_portable_call(&self) -> bool {
        matches!(self, Self::Now | Self::Today | Self::TimeNow | Self::RandomUuid)
    }

    /// The value as a catalog holds it: [`to_sql`](Self::to_sql), but with a string in standard quoting.
    pub fn to_catalog(&self, class: Class, dialect: Dialect) -> Option<String> {
        match self {
            Self::Text(text) => Some(token::string_literal(text, STANDARD_SQL)),
            other => other.to_sql(class, dialect),
        }
    }

    /// Whether every row gets the same value, whenever it is added.
    pub fn is_constant(&self) -> bool {
        !self.is_portable_call() && !matches!(self, Self::Expression(_))
    }

    /// Whether two servers that run the same statement would get different values.
    pub fn is_random(&self) -> bool {
        let random = |sql: &str| ["rand", "uuid"].iter().any(|name| sql.to_ascii_lowercase().contains(name));
        *self == Self::RandomUuid || matches!(self, Self::Expression(sql) if random(sql))
    }
}

/// An expression in `dialect` that gives what `default=sql` would put in a column of numbers, text or bytes, unless it
/// uses one of the row's other `columns`.
pub fn default_expression<'a>(
    sql: &str,
    mut columns: impl Iterator<Item = &'a str>,
    dialect: Dialect,
) -> Option<String> {
    let stands_alone = !columns.any(|column| token::mentions(sql, column, dialect));
    DefaultValue::parse(Some(sql), Class::Other).to_sql(Class::Other, dialect).filter(|_| stands_alone)
}

/// A literal without the `::type` that PostgreSQL puts after it. Other expressions come back whole.
fn without_cast<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let Some((value, [_, sql_type @ ..])) = tokens.iter().position(|t| t.is("::")).map(|at| tokens.split_at(at)) else {
        return tokens;
    };
    let is_type = sql_type.iter().all(|token| match token.kind {
        Kind::Word => !["at", "and", "or", "is", "in", "like"].iter().any(|word| token.is(word)),
        Kind::Symbol => ["(", ")", ",", "[", "]", "."].contains(&token.text),
        kind => kind != Kind::String,
    });
    let value = token::unwrapped(value);
    let is_exact = match value {
        [string] if string.kind == Kind::String || string.is("null") => true,
        [digits] => digits.text.bytes().all(|byte| byte.is_ascii_digit()),
        _ => false,
    };
    if is_type && is_exact { value } else { tokens }
}

/// Any back end's spelling counts on all of them.
fn named(sql: &str) -> Option<DefaultValue> {
    let is_call = sql.contains('(');
    let matches = |spelling: &str| match is_call {
        true => spelling.contains('(') && token::same_spelling(spelling, sql, STANDARD_SQL),
        false => spelling.eq_ignore_ascii_case(sql),
    };
    let own = Dialect::ALL.into_iter().flat_map(|dialect| flavour(dialect).own_defaults());
    let (_, meaning) = PORTABLE_DEFAULTS.iter().chain(own).find(|(spelling, _)| matches(spelling))?;
    Some(match *meaning {
        PortableDefault::Null => DefaultValue::Null,
        PortableDefault::Bool(truth) => DefaultValue::Bool(truth),
        PortableDefault::Now => DefaultValue::Now,
        PortableDefault::Today => DefaultValue::Today,
        PortableDefault::TimeNow => DefaultValue::TimeNow,
        PortableDefault::RandomUuid => DefaultValue::RandomUuid,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const INT: Class = Class::Int { min: -9, max: 9 };

    #[test]
    fn a_servers_respelling_means_the_same() {
        for (class, written, reported) in [
            (INT, "-1", "'-1'::integer"),
            (INT, "0::bigint", "(0)::bigint"),
            (Class::Bool, "True", "1"),
            (Class::Text(None), "'it''s'", "'it''s'::character varying"),
            (Class::Text(None), "null", "NULL::character varying"),
            (Class::Decimal(Some((10, 2))), "1.555", "1.56"),
            (Class::Timestamp(6), "now()", "current_timestamp(6)"),
            (Class::Timestamp(6), "'2020-01-01T02:00:00+02:00'", "'2020-01-01 00:00:00+00'::timestamp with time zone"),
            (Class::Bytes(None), "'A'", "X'41'"),
        ] {
            assert_eq!(DefaultValue::parse(Some(written), class), DefaultValue::parse(Some(reported), class));
        }
    }

    #[test]
    fn what_we_write_reads_back() {
        for dialect in Dialect::ALL {
            for (class, sql) in [
                (Class::Timestamp(6), "now()"),
                (Class::Timestamp(6), "CURRENT_DATE"),
                (Class::Date, "'2024-02-29'"),
                (Class::Time(6), "CURRENT_TIME"),
                (Class::Uuid, "gen_random_uuid()"),
                (Class::Text(None), "'a\\b'"),
                (Class::Bytes(None), "X'00ff'"),
                (INT, "'1'::integer + 2"),
            ] {
                let value = DefaultValue::parse(Some(sql), class);
                assert_eq!(DefaultValue::parse(value.to_catalog(class, dialect).as_deref(), class), value, "{dialect}");
            }
        }
    }
}
