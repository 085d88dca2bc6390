//! How each dialect spells each function, so that all give one answer.
//!
//! In a spelling, `«0»` to `«2»` are the operands, and `«binary»` is the collation by code point.
//! Names that start with `orm_` are functions that the SQLite driver registers.

use super::{invalid, unsupported};
use crate::tree::{Func, Node, Op};
use crate::{Kind, Result, SqlDialect, Value};

/// For SQLite, PostgreSQL, and MySQL and MariaDB.
pub(super) type Spellings = [&'static str; 3];

pub(super) const fn everywhere(spelling: &'static str) -> Spellings {
    [spelling; 3]
}

pub(super) fn pick(dialect: SqlDialect, [sqlite, postgres, mysql]: Spellings) -> &'static str {
    match dialect {
        SqlDialect::Sqlite => sqlite,
        SqlDialect::Postgres => postgres,
        SqlDialect::MySql | SqlDialect::MariaDb => mysql,
    }
}

pub(super) fn binary_collation(dialect: SqlDialect) -> &'static str {
    match dialect {
        SqlDialect::Sqlite => "BINARY",
        SqlDialect::Postgres => "\"C\"",
        SqlDialect::MySql => "utf8mb4_0900_bin",
        SqlDialect::MariaDb => "utf8mb4_nopad_bin",
    }
}

pub(super) fn function(dialect: SqlDialect, func: Func, args: &[Node], result: Kind) -> Result<&'static str> {
    let operand = args.first().map_or(result, |first| first.shape.kind);
    let spellings = match func {
        Func::JsonKey | Func::JsonRemoveKey | Func::JsonRemovePath
            if dialect == SqlDialect::MariaDb && args.get(2).is_some_and(has_dashed_key) =>
        {
            return Err(unsupported(dialect, "a JSON key that starts with `-`"));
        }
        Func::JsonContains => {
            let spellings = ["orm_json_contains(«0», «1»)", "CAST(«0» AS jsonb) @> CAST(«1» AS jsonb)"];
            return on_whole_documents(dialect, "`json_contains`", spellings);
        }
        Func::JsonMerge => {
            let spellings = ["orm_json_merge(«0», «1»)", "(CAST(«0» AS jsonb) || CAST(«1» AS jsonb))"];
            return on_whole_documents(dialect, "`json_merge`", spellings);
        }
        Func::JsonCanonical => Some(["orm_json_canonical(«0»)", "CAST(CAST(«0» AS jsonb) AS text)", MARIADB_CANONICAL]),
        Func::Sub if dialect == SqlDialect::MariaDb && operand == Kind::Int && may_be_zero_minus_least(args) => {
            return Ok("((CAST(«0» AS DECIMAL(20,0)) - «1») DIV 1)");
        }
        Func::Same => Some(everywhere("«0»")),
        Func::Widest => Some(widest(operand)),
        Func::Cast | Func::Narrowed => Some(cast(operand, result)),
        _ => unsigned(func, operand)
            .or_else(|| number(func, operand, args))
            .or_else(|| text(func, args))
            .or_else(|| time(func, operand))
            .or_else(|| json(func, result)),
    };
    spellings.map(|spellings| pick(dialect, spellings)).ok_or_else(|| invalid("an operator is used as a function"))
}

/// `json_normalize` sorts keys and respells numbers, but leaves strings alone. So first the escapes that a string can do
/// without are decoded: the document is quoted, those lose the backslash that protects them, and it is unquoted.
pub(super) const MARIADB_CANONICAL: &str = concat!(
    "CAST(json_normalize(json_unquote(regexp_replace(",
    r"replace(CAST(json_quote(«0») AS CHAR), '\\\\\\\\', '\\u005c\\u005c'), ",
    r"'\\\\(\\\\(/|u(?!00[01]|0022|005[cC])))', '\\1'))) AS CHAR)",
);

/// That is the one overflow which MariaDB misses.
fn may_be_zero_minus_least(args: &[Node]) -> bool {
    let may_be = |arg: &Node, number: i64| arg.as_value().is_none_or(|value| *value == Value::Int(number));
    matches!(args, [left, right] if may_be(left, 0) && may_be(right, i64::MIN))
}

fn on_whole_documents(dialect: SqlDialect, name: &str, [sqlite, postgres]: [&'static str; 2]) -> Result<&'static str> {
    match dialect {
        SqlDialect::Sqlite => Ok(sqlite),
        SqlDialect::Postgres => Ok(postgres),
        // Their functions of these names mean something else for nested values.
        SqlDialect::MySql | SqlDialect::MariaDb => Err(unsupported(dialect, name)),
    }
}

/// MariaDB's JSON paths find nothing under such a key, however it is quoted or escaped.
fn has_dashed_key(path: &Node) -> bool {
    matches!(path.as_value(), Some(Value::Text(path)) if path.contains(".\"-"))
}

/// The first query of a recursive CTE fixes its columns' types, which must hold whatever later steps give.
fn widest(kind: Kind) -> Spellings {
    match kind {
        Kind::Int => ["«0»", "CAST(«0» AS int8)", "IF(TRUE, «0», 9223372036854775807)"],
        Kind::Float => ["«0»", "CAST(«0» AS float8)", "CAST(«0» AS DOUBLE)"],
        Kind::Decimal => ["«0»", "CAST(«0» AS numeric)", "CAST(«0» AS DECIMAL(65,30))"],
        Kind::Text => ["«0»", "(CAST(«0» AS text) COLLATE \"C\")", "CAST(«0» AS CHAR(1000000))"],
        Kind::DateTime => ["«0»", "CAST(«0» AS timestamp)", "CAST(«0» AS DATETIME(6))"],
        Kind::Timestamp => ["«0»", "CAST(«0» AS timestamptz)", "CAST(«0» AS DATETIME(6))"],
        _ => everywhere("«0»"),
    }
}

fn cast(from: Kind, to: Kind) -> Spellings {
    match (from, to) {
        _ if from == to => everywhere("«0»"),
        (Kind::Bool, Kind::Int) => ["«0»", "CAST(«0» AS int4)", "CAST(«0» AS SIGNED)"],
        (Kind::Float, Kind::Int) => ["orm_truncate(«0»)", "CAST(trunc(«0») AS int8)", "(TRUNCATE(«0», 0) DIV 1)"],
        (_, Kind::Int) => ["orm_int(orm_decimal_truncate(«0»))", "CAST(trunc(«0») AS int8)", "(«0» DIV 1)"],
        (_, Kind::Float) => ["orm_float(«0»)", "CAST(«0» AS float8)", "CAST(«0» AS DOUBLE)"],
        (_, Kind::Decimal) => ["«0»", "CAST(«0» AS numeric)", "CAST(«0» AS DECIMAL(20,0))"],
        (Kind::Decimal, _) => [
            "orm_text(«0»)",
            "CAST(trim_scale(«0») AS text)",
            "TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM CAST(CAST(«0» AS DECIMAL(65,30)) AS CHAR)))",
        ],
        // When MySQL moves a condition into a union, a cast in it loses the session's collation.
        _ => ["CAST(«0» AS TEXT)", "CAST(«0» AS text)", "(CAST(«0» AS CHAR) COLLATE «binary»)"],
    }
}

/// The number of a `u64` is a whole decimal. The large constants are 2^64 and 2^63.
fn unsigned(func: Func, kind: Kind) -> Option<Spellings> {
    const NUMBER: &str = "((«0» + 18446744073709551616) % 18446744073709551616)";
    const REST: &str = "(«0» % NULLIF(«1», 0))";
    Some(match (func, kind) {
        (Func::Unsigned, _) => ["orm_unsigned(«0»)", NUMBER, NUMBER],
        // Moved down by half the range, only a `u64` fits a signed integer. Then the first bit is turned over.
        (Func::Bits, _) => [
            "orm_unsigned_bits(«0»)",
            "(CAST(«0» - 9223372036854775808 AS int8) # (-9223372036854775807 - 1))",
            "CAST(((«0» - 9223372036854775808.0) DIV 1) ^ 9223372036854775808 AS SIGNED)",
        ],
        // MySQL's DIV gives no more than a signed integer.
        (Func::Quotient, _) => [
            "orm_whole_div(«0», «1»)",
            "div(«0», NULLIF(«1», 0))",
            "TRUNCATE((CAST(«0» AS DECIMAL(65,0)) - «0» % NULLIF(«1», 0)) / NULLIF(«1», 0), 0)",
        ],
        (Func::Rem, Kind::Decimal) => ["orm_whole_rem(«0», «1»)", REST, REST],
        _ => return None,
    })
}

fn number(func: Func, kind: Kind, args: &[Node]) -> Option<Spellings> {
    // PostgreSQL computes in the wider operand's type, and the others always in 64 bits. Parameters have 64.
    let is_wide =
        |arg: &Node| matches!(arg.op, Op::Value(_) | Op::Call(Func::Add | Func::Sub | Func::Mul | Func::Div, _));
    let is_narrow = !args.iter().any(is_wide);
    let by_value = args.get(1).is_some_and(|divisor| divisor.as_value().is_some_and(|value| !value.is_null()));
    let widened = |plain, cast| if is_narrow { cast } else { plain };
    Some(match (func, kind) {
        // SQLite's integers overflow into floats, which `orm_int` refuses.
        (Func::Add, Kind::Int) => {
            ["orm_int(«0» + «1»)", widened("(«0» + «1»)", "(CAST(«0» AS int8) + «1»)"), "(«0» + «1»)"]
        }
        (Func::Sub, Kind::Int) => {
            ["orm_int(«0» - «1»)", widened("(«0» - «1»)", "(CAST(«0» AS int8) - «1»)"), "(«0» - «1»)"]
        }
        (Func::Mul, Kind::Int) => {
            ["orm_int(«0» * «1»)", widened("(«0» * «1»)", "(CAST(«0» AS int8) * «1»)"), "(«0» * «1»)"]
        }
        (Func::Div, Kind::Int) => {
            ["orm_int(«0» / «1»)", "(CAST(«0» AS int8) / NULLIF(«1», 0))", "(«0» DIV NULLIF(«1», 0))"]
        }
        (Func::Rem, _) => ["(«0» % «1»)", "(«0» % NULLIF(«1», 0))", "(«0» % NULLIF(«1», 0))"],
        (Func::Neg, Kind::Int) => ["orm_int(0 - «0»)", "(- CAST(«0» AS int8))", "(«0» * -1)"],
        (Func::Abs, Kind::Int) => ["abs(«0»)", "abs(CAST(«0» AS int8))", "abs(«0»)"],
        (Func::Round | Func::Floor | Func::Ceil, Kind::Int) => everywhere("«0»"),

        (Func::Add, Kind::Float) => {
            ["(«0» + «1»)", widened("(«0» + «1»)", "(CAST(«0» AS float8) + «1»)"), "(«0» + «1»)"]
        }
        (Func::Sub, Kind::Float) => {
            ["(«0» - «1»)", widened("(«0» - «1»)", "(CAST(«0» AS float8) - «1»)"), "(«0» - «1»)"]
        }
        (Func::Mul, Kind::Float) => {
            ["(«0» * «1»)", widened("(«0» * «1»)", "(CAST(«0» AS float8) * «1»)"), "(«0» * «1»)"]
        }
        (Func::Div, Kind::Float) => [
            "(CAST(«0» AS REAL) / «1»)",
            "(CAST(«0» AS float8) / NULLIF(«1», 0))",
            "(CAST(«0» AS DOUBLE) / NULLIF(«1», 0))",
        ],
        (Func::Neg, Kind::Float) => everywhere("(- «0»)"),
        (Func::Abs, Kind::Float) => everywhere("abs(«0»)"),
        (Func::Round, Kind::Float) => ["orm_round(«0»)", "round(CAST(«0» AS float8))", "round(CAST(«0» AS DOUBLE))"],
        (Func::Floor, Kind::Float) => ["orm_floor(«0»)", "floor(«0»)", "floor(«0»)"],
        (Func::Ceil, Kind::Float) => ["orm_ceil(«0»)", "ceil(«0»)", "ceil(«0»)"],

        (Func::Add, _) => ["orm_decimal_add(«0», «1»)", "(«0» + «1»)", "(«0» + «1»)"],
        (Func::Sub, _) => ["orm_decimal_sub(«0», «1»)", "(«0» - «1»)", "(«0» - «1»)"],
        (Func::Mul, _) => ["orm_decimal_mul(«0», «1»)", "(«0» * «1»)", "(«0» * «1»)"],
        // Left alone, each server keeps a number of places of its own choosing.
        (Func::Div, _) => [
            "orm_decimal_div(«0», «1»)",
            if by_value {
                "round(round(«0», 30) / «1», 12)"
            } else {
                "round(round(«0», 30) / NULLIF(«1», 0), 12)"
            },
            "round(CAST(«0» AS DECIMAL(65,30)) / NULLIF(«1», 0), 12)",
        ],
        (Func::Neg, _) => ["orm_decimal_sub(0, «0»)", "(- «0»)", "(- «0»)"],
        (Func::Abs, _) => ["orm_decimal_abs(«0»)", "abs(«0»)", "abs(«0»)"],
        (Func::Round, _) => ["orm_decimal_round(«0», 0)", "round(«0», 0)", "round(«0»)"],
        (Func::RoundTo, _) => ["orm_decimal_round(«0», «1»)", "round(«0», CAST(«1» AS int4))", "round(«0», «1»)"],
        (Func::Floor, _) => ["orm_decimal_floor(«0»)", "floor(«0»)", "floor(«0»)"],
        (Func::Ceil, _) => ["orm_decimal_ceil(«0»)", "ceil(«0»)", "ceil(«0»)"],
        (Func::Random, _) => ["((random() & 9007199254740991) / 9007199254740992.0)", "random()", "rand()"],
        _ => return None,
    })
}

fn text(func: Func, args: &[Node]) -> Option<Spellings> {
    Some(match func {
        Func::Contains => [
            "instr(«0», «1») > 0",
            "strpos(«0», «1») > 0",
            "instr(«0», CONVERT(«1» USING utf8mb4) COLLATE «binary») > 0",
        ],
        Func::StartsWith => [
            "instr(«0», «1») = 1",
            "strpos(«0», «1») = 1",
            "instr(«0», CONVERT(«1» USING utf8mb4) COLLATE «binary») = 1",
        ],
        Func::EndsWith => [
            "orm_ends_with(«0», «1»)",
            "strpos(reverse(«0»), reverse(«1»)) = 1",
            "instr(reverse(«0»), reverse(CONVERT(«1» USING utf8mb4) COLLATE «binary»)) = 1",
        ],
        Func::Like => ["orm_like(«0», «1»)", "«0» LIKE «1»", "«0» LIKE CONVERT(«1» USING utf8mb4) COLLATE «binary»"],
        // Under the collation of our own columns, PostgreSQL knows the case of ASCII letters only.
        Func::ILike => [
            "orm_like(orm_lower(«0»), orm_lower(«1»))",
            "(«0» COLLATE \"default\") ILIKE «1»",
            "lower(«0») LIKE lower(CONVERT(«1» USING utf8mb4) COLLATE «binary»)",
        ],
        Func::Lower => ["orm_lower(«0»)", "(lower(«0» COLLATE \"default\") COLLATE \"C\")", "lower(«0»)"],
        Func::Upper => ["orm_upper(«0»)", "(upper(«0» COLLATE \"default\") COLLATE \"C\")", "upper(«0»)"],
        Func::Exact => ["(«0» COLLATE BINARY)", "(«0» COLLATE \"C\")", "(CONVERT(«0» USING utf8mb4) COLLATE «binary»)"],
        Func::Concat => ["(«0» || «1»)", "(«0» || «1»)", "concat(«0», «1»)"],
        Func::Trim => everywhere("trim(«0»)"),
        Func::TrimStart => everywhere("ltrim(«0»)"),
        Func::TrimEnd => everywhere("rtrim(«0»)"),
        Func::Length => ["length(«0»)", "length(«0»)", "char_length(«0»)"],
        Func::Left => ["substr(«0», 1, «1»)", "left(«0», CAST(«1» AS int4))", "left(«0», «1»)"],
        Func::Right => ["substr(«0», - «1», «1»)", "right(«0», CAST(«1» AS int4))", "right(«0», «1»)"],
        Func::Substring => {
            ["substr(«0», «1», «2»)", "substr(«0», CAST(«1» AS int4), CAST(«2» AS int4))", "substr(«0», «1», «2»)"]
        }
        // SQLite and MySQL can overlook a NULL replacement when they find nothing to replace.
        Func::Replace if args.get(2).is_some_and(|to| to.shape.nullable) => {
            everywhere("CASE WHEN «2» IS NOT NULL THEN replace(«0», «1», «2») END")
        }
        Func::Replace => everywhere("replace(«0», «1», «2»)"),
        Func::Chr => [
            "orm_chr(«0»)",
            "chr(CAST(«0» AS int4))",
            "(CAST(CONVERT(unhex(lpad(hex(«0»), 8, '0')) USING utf32) AS CHAR) COLLATE «binary»)",
        ],
        Func::ParseInt => [
            "orm_parse_int(«0»)",
            "CAST(substring(«0» FROM '^[+-]?[0-9]{1,18}$') AS int8)",
            "CAST(NULLIF(regexp_substr(«0», '^[+-]?[0-9]{1,18}\\\\z'), '') AS SIGNED)",
        ],
        _ => return None,
    })
}

/// On SQLite the parts are cut out of the text, since its own functions round to the millisecond first.
fn time(func: Func, kind: Kind) -> Option<Spellings> {
    let sqlite_clock = |of_time, of_moment| if kind == Kind::Time { of_time } else { of_moment };
    Some(match func {
        Func::Now => {
            ["orm_datetime(strftime('%Y-%m-%dT%H:%M:%f', 'now'))", "statement_timestamp()", "utc_timestamp(6)"]
        }
        // MySQL's is unsigned, and so would be any arithmetic with it.
        Func::Year => {
            ["CAST(substr(«0», 1, 4) AS INTEGER)", "CAST(extract(year FROM «0») AS int8)", "CAST(year(«0») AS SIGNED)"]
        }
        Func::Month => ["CAST(substr(«0», 6, 2) AS INTEGER)", "CAST(extract(month FROM «0») AS int8)", "month(«0»)"],
        Func::Day => ["CAST(substr(«0», 9, 2) AS INTEGER)", "CAST(extract(day FROM «0») AS int8)", "dayofmonth(«0»)"],
        Func::Weekday => [
            "((strftime('%w', substr(«0», 1, 10)) + 6) % 7 + 1)",
            "CAST(extract(isodow FROM «0») AS int8)",
            "(weekday(«0») + 1)",
        ],
        Func::Hour => [
            sqlite_clock("CAST(substr(«0», 1, 2) AS INTEGER)", "CAST(substr(«0», 12, 2) AS INTEGER)"),
            "CAST(extract(hour FROM «0») AS int8)",
            "hour(«0»)",
        ],
        Func::Minute => [
            sqlite_clock("CAST(substr(«0», 4, 2) AS INTEGER)", "CAST(substr(«0», 15, 2) AS INTEGER)"),
            "CAST(extract(minute FROM «0») AS int8)",
            "minute(«0»)",
        ],
        Func::Second => [
            sqlite_clock("CAST(substr(«0», 7, 2) AS INTEGER)", "CAST(substr(«0», 18, 2) AS INTEGER)"),
            "CAST(floor(extract(second FROM «0»)) AS int8)",
            "second(«0»)",
        ],
        Func::Date => ["substr(«0», 1, 10)", "CAST(«0» AS date)", "date(«0»)"],
        Func::StartOfWeek => [
            "date(substr(«0», 1, 10), '-6 days', 'weekday 1')",
            "CAST(date_trunc('week', «0») AS date)",
            "(date(«0») - INTERVAL weekday(«0») DAY)",
        ],
        Func::StartOfMonth => [
            "(substr(«0», 1, 8) || '01')",
            "CAST(date_trunc('month', «0») AS date)",
            "CAST(date_format(«0», '%Y-%m-01') AS DATE)",
        ],
        Func::StartOfYear => [
            "(substr(«0», 1, 5) || '01-01')",
            "CAST(date_trunc('year', «0») AS date)",
            "CAST(date_format(«0», '%Y-01-01') AS DATE)",
        ],
        Func::AddDays if kind == Kind::Date => {
            ["orm_date(orm_add_days(«0», «1»))", "(«0» + CAST(«1» AS int4))", "(«0» + INTERVAL «1» DAY)"]
        }
        Func::AddDays => ["orm_add_days(«0», «1»)", "(«0» + «1» * interval '1 day')", "(«0» + INTERVAL «1» DAY)"],
        Func::AddSeconds => {
            ["orm_add_seconds(«0», «1»)", "(«0» + «1» * interval '1 second')", "(«0» + INTERVAL «1» SECOND)"]
        }
        Func::DaysSince => [
            "CAST(julianday(substr(«0», 1, 10)) - julianday(substr(«1», 1, 10)) AS INTEGER)",
            "(CAST(«0» AS date) - CAST(«1» AS date))",
            "datediff(«0», «1»)",
        ],
        Func::SecondsSince => [
            "orm_seconds_between(«1», «0»)",
            "CAST(trunc(extract(epoch FROM «0» - «1»)) AS int8)",
            "timestampdiff(SECOND, «1», «0»)",
        ],
        _ => return None,
    })
}

/// The servers treat a scalar as an array of one, and convert between JSON types freely, hence the guards.
/// MySQL's `json_type` has a collation that does not mix with the session's, hence `_binary`.
fn json(func: Func, result: Kind) -> Option<Spellings> {
    Some(match (func, result) {
        (Func::JsonKey, _) => ["orm_json_get(«0», «1»)", "(CAST(«0» AS jsonb) -> «1»)", "json_extract(«0», «2»)"],
        (Func::JsonIndex, _) => [
            "orm_json_get(«0», «1»)",
            "jsonb_path_query_first(CAST(«0» AS jsonb), CAST('strict ' || «2» AS jsonpath), '{}', true)",
            "CASE WHEN json_type(«0») = _binary'ARRAY' THEN json_extract(«0», «2») END",
        ],
        (Func::JsonRemoveKey, _) => [
            "orm_json_remove(«0», «1»)",
            "CASE WHEN jsonb_typeof(CAST(«0» AS jsonb)) = 'object' THEN CAST(«0» AS jsonb) - «1» ELSE CAST(«0» AS jsonb) END",
            "json_remove(«0», «2»)",
        ],
        (Func::JsonRemoveIndex, _) => [
            "orm_json_remove(«0», «1»)",
            "CASE WHEN jsonb_typeof(CAST(«0» AS jsonb)) = 'array' THEN CAST(«0» AS jsonb) - CAST(«1» AS int4) \
             ELSE CAST(«0» AS jsonb) END",
            "CASE WHEN json_type(«0») = _binary'ARRAY' THEN json_remove(«0», «2») ELSE «0» END",
        ],
        (Func::JsonRemovePath, _) => [
            "json_remove(«0», «2»)",
            "CASE WHEN jsonb_path_exists(CAST(«0» AS jsonb), CAST('strict ' || «2» AS jsonpath), '{}', true) \
             THEN CAST(«0» AS jsonb) #- «1» ELSE CAST(«0» AS jsonb) END",
            "json_remove(«0», «2»)",
        ],
        (Func::JsonLength, _) => [
            "CASE WHEN json_type(«0») = 'array' THEN json_array_length(«0») END",
            "CASE WHEN jsonb_typeof(CAST(«0» AS jsonb)) = 'array' THEN jsonb_array_length(CAST(«0» AS jsonb)) END",
            "CASE WHEN json_type(«0») = _binary'ARRAY' THEN json_length(«0») END",
        ],
        (Func::JsonScalar, Kind::Text) => [
            "CASE WHEN json_type(«0») = 'text' THEN «0» ->> '$' END",
            "CASE WHEN jsonb_typeof(CAST(«0» AS jsonb)) = 'string' THEN CAST(«0» AS jsonb) #>> '{}' END",
            "CASE WHEN json_type(«0») = _binary'STRING' THEN CAST(json_unquote(«0») AS CHAR) COLLATE «binary» END",
        ],
        (Func::JsonScalar, Kind::Bool) => [
            "CASE «0» WHEN 'true' THEN TRUE WHEN 'false' THEN FALSE END",
            "CASE CAST(«0» AS text) WHEN 'true' THEN TRUE WHEN 'false' THEN FALSE END",
            "CASE CAST(«0» AS CHAR) WHEN 'true' THEN TRUE WHEN 'false' THEN FALSE END",
        ],
        (Func::JsonScalar, Kind::Int) => [
            "CASE WHEN json_type(«0») = 'integer' THEN orm_int(«0» ->> '$') END",
            "CAST(substring(CAST(«0» AS text) FROM '^-?[0-9]+$') AS int8)",
            "(CAST(NULLIF(regexp_substr(CAST(«0» AS CHAR), '^-?[0-9]+$'), '') AS DECIMAL(65,0)) DIV 1)",
        ],
        (Func::JsonScalar, _) => [
            "CASE WHEN json_type(«0») IN ('integer', 'real') THEN orm_float(«0») END",
            "CASE WHEN jsonb_typeof(CAST(«0» AS jsonb)) = 'number' THEN CAST(CAST(«0» AS jsonb) AS float8) END",
            "CAST(NULLIF(regexp_substr(CAST(«0» AS CHAR), '^-?[0-9].*'), '') AS DOUBLE)",
        ],
        _ => return None,
    })
}
