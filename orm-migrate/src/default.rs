//! Column defaults by meaning, so that the usual ones work on every back end and survive a server's respelling.

use jiff::civil::{DateTime, Time};
use orm_query::{Value, convert};

use crate::number::Number;
use crate::token::{self, Kind, Token};
use crate::{Class, Dialect};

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

// SQLite's own CURRENT_TIMESTAMP has another layout than the times that we bind, so the two would not sort together.
const SQLITE_NOW: &str = "rtrim(rtrim(strftime('%Y-%m-%dT%H:%M:%f', 'now'), '0'), '.')";
const SQLITE_MIDNIGHT: &str = "strftime('%Y-%m-%dT00:00:00', 'now')";
const SQLITE_TIME_NOW: &str = "rtrim(rtrim(strftime('%H:%M:%f', 'now'), '0'), '.')";
const SQLITE_UUID: &str = "lower(hex(randomblob(4)) || '-' || hex(randomblob(2)) || '-4' || \
    substr(hex(randomblob(2)), 2) || '-' || substr('89ab', 1 + (random() & 3), 1) || \
    substr(hex(randomblob(2)), 2) || '-' || hex(randomblob(6)))";
// MySQL's UUID() can be guessed from the clock. This is spelled as MariaDB gives it back.
const MYSQL_UUID: &str = "lcase(concat(hex(random_bytes(4)), '-', hex(random_bytes(2)), '-4', \
    substr(hex(random_bytes(2)), 2), '-', hex(8 + (ascii(random_bytes(1)) & 3)), \
    substr(hex(random_bytes(2)), 2), '-', hex(random_bytes(6))))";

const NAMED: [(&str, DefaultValue); 27] = [
    ("null", DefaultValue::Null),
    ("true", DefaultValue::Bool(true)),
    ("false", DefaultValue::Bool(false)),
    ("now", DefaultValue::Now),
    ("current_timestamp", DefaultValue::Now),
    ("localtimestamp", DefaultValue::Now),
    ("utc_timestamp", DefaultValue::Now),
    ("transaction_timestamp", DefaultValue::Now),
    ("datetime('now')", DefaultValue::Now),
    (SQLITE_NOW, DefaultValue::Now),
    ("current_date", DefaultValue::Today),
    ("curdate", DefaultValue::Today),
    ("utc_date", DefaultValue::Today),
    ("date('now')", DefaultValue::Today),
    (SQLITE_MIDNIGHT, DefaultValue::Today),
    ("current_time", DefaultValue::TimeNow),
    ("curtime", DefaultValue::TimeNow),
    ("utc_time", DefaultValue::TimeNow),
    ("localtime", DefaultValue::TimeNow),
    ("time('now')", DefaultValue::TimeNow),
    (SQLITE_TIME_NOW, DefaultValue::TimeNow),
    ("gen_random_uuid", DefaultValue::RandomUuid),
    ("uuid_generate_v4", DefaultValue::RandomUuid),
    ("uuidv4", DefaultValue::RandomUuid),
    ("uuid", DefaultValue::RandomUuid),
    (SQLITE_UUID, DefaultValue::RandomUuid),
    (MYSQL_UUID, DefaultValue::RandomUuid),
];

impl DefaultValue {
    /// Reads a default for a column that holds `class`. Strings are in standard quoting, whatever the dialect.
    pub fn parse(sql: Option<&str>, class: Class) -> Self {
        let Some(sql) = sql else { return Self::Null };
        let tokens = token::tokens(sql, Dialect::Postgres);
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
    fn stored_as(self, class: Class) -> Self {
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
        let string = |text: &str| token::string_literal(text, dialect);
        let (sqlite, postgres) = (dialect == Dialect::Sqlite, dialect == Dialect::Postgres);
        let sql = match (self, class) {
            (Self::Null, _) => return None,
            (Self::Bool(truth), _) => truth.to_string(),
            (Self::Number(number), _) => number.to_string(),
            (Self::Text(text), _) => string(text),
            (Self::Bytes(hex), _) if postgres => string(&format!("\\x{hex}")),
            // MySQL 8.0 cannot read its own spelling of `X''`.
            (Self::Bytes(hex), _) if hex.is_empty() && dialect.is_mysql_family() => string(""),
            (Self::Bytes(hex), _) => format!("X{}", string(hex)),
            (Self::Moment(moment), Class::Date) => format!("'{}'", moment.date()),
            (Self::Moment(moment), _) if sqlite => format!("'{moment}'"),
            (Self::Moment(moment), _) => {
                format!("'{} {}{}'", moment.date(), moment.time(), if postgres { "+00" } else { "" })
            }
            (Self::TimeOfDay(time), _) => format!("'{time}'"),
            (Self::Now, Class::Timestamp(_)) if sqlite => format!("({SQLITE_NOW})"),
            (Self::Now, Class::Timestamp(places)) if !postgres => format!("CURRENT_TIMESTAMP({places})"),
            (Self::Today, Class::Timestamp(_)) if sqlite => format!("({SQLITE_MIDNIGHT})"),
            (Self::TimeNow, Class::Time(_)) if sqlite => format!("({SQLITE_TIME_NOW})"),
            (Self::TimeNow, Class::Time(places)) if !postgres => format!("(CURRENT_TIME({places}))"),
            (Self::Now, _) => "CURRENT_TIMESTAMP".into(),
            (Self::Today, _) => "CURRENT_DATE".into(),
            (Self::TimeNow, _) => "CURRENT_TIME".into(),
            (Self::RandomUuid, _) if postgres => "gen_random_uuid()".into(),
            (Self::RandomUuid, _) => format!("({})", if sqlite { SQLITE_UUID } else { MYSQL_UUID }),
            (Self::Expression(sql), _) => format!("({sql})"),
        };
        // MySQL takes anything but a number or the current instant only as an expression, or not for large objects.
        let bare = matches!((self, class), (Self::Bool(_) | Self::Number(_), _) | (Self::Now, Class::Timestamp(_)));
        Some(if dialect == Dialect::MySql && !bare && !sql.starts_with('(') { format!("({sql})") } else { sql })
    }

    /// The value as a catalog holds it: [`to_sql`](Self::to_sql), but with a string in standard quoting.
    pub fn to_catalog(&self, class: Class, dialect: Dialect) -> Option<String> {
        match self {
            Self::Text(text) => Some(token::string_literal(text, Dialect::Postgres)),
            other => other.to_sql(class, dialect),
        }
    }

    /// Whether every row gets the same value, whenever it is added.
    pub fn is_constant(&self) -> bool {
        !matches!(self, Self::Now | Self::Today | Self::TimeNow | Self::RandomUuid | Self::Expression(_))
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

fn named(sql: &str) -> Option<DefaultValue> {
    let is_call = sql.contains('(');
    let matches = |spelling: &str| match is_call {
        true => spelling.contains('(') && token::same_spelling(spelling, sql, Dialect::Sqlite),
        false => spelling.eq_ignore_ascii_case(sql),
    };
    NAMED.into_iter().find(|(spelling, _)| matches(spelling)).map(|(_, value)| value)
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
