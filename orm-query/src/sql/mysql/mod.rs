//! What MySQL and MariaDB can hold, and how they treat a column's type.

mod handling;
pub mod json;
pub mod raised;

pub use handling::ColumnType;

use crate::convert::year;
use crate::{ColumnDef, FieldError, SqlDialect, Value};

/// What about `value` neither MySQL nor MariaDB can hold, if anything.
#[inline]
pub(super) fn cannot_hold(value: &Value<'_>) -> Option<&'static str> {
    match value {
        Value::Float(number) if number.is_nan() => Some("NaN"),
        Value::Float(number) if number.is_infinite() => Some("infinity"),
        // Their calendar starts in year 0, with no leap day.
        _ if year(value).is_some_and(|year| year < 1) => Some("a year before 1"),
        _ => None,
    }
}

/// Refuses a document that MySQL's own JSON type would alter. MariaDB keeps JSON as text.
pub(super) fn check_json_floats(column: &ColumnDef, value: &Value<'_>) -> Result<(), FieldError> {
    let Value::Json(text) = value else { return Ok(()) };
    if column.sql_type.is_none_or(|name| name.eq_ignore_ascii_case("json")) && !json::can_be_exact(text) {
        return Err("MySQL's JSON type would alter a float in it; round the float, or use `sqltype=longtext`".into());
    }
    Ok(())
}

/// The collation of our own columns, which compares by code point and does not pad.
pub fn binary_collation(dialect: SqlDialect) -> &'static str {
    if dialect == SqlDialect::MariaDb { "utf8mb4_nopad_bin" } else { "utf8mb4_0900_bin" }
}
