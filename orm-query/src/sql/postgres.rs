//! What PostgreSQL can hold, and the casts that its columns need.

use crate::data::type_name::is_character_type;
use crate::{ColumnDef, Kind, Value};

/// What about `value` PostgreSQL cannot hold, if anything.
#[inline]
pub(super) fn cannot_hold(value: &Value<'_>) -> Option<&'static str> {
    match value {
        Value::Text(text) if text.contains('\0') => Some("a NUL character in text"),
        Value::Json(text) if has_escaped_nul(text) => Some("a NUL character in JSON"),
        _ => None,
    }
}

/// A parameter has one type, and is not converted to that of its column unless it is cast.
#[inline]
pub(super) fn parameter_cast(column: &ColumnDef) -> Option<&'static str> {
    let sql_type = column.sql_type?;
    match (column.kind, is_character_type(sql_type)) {
        (Kind::Text, false) => Some(sql_type),
        (Kind::Text, true) => None,
        (_, true) => Some("text"),
        _ => None,
    }
}

fn has_escaped_nul(json: &str) -> bool {
    json.contains("\\u0000") && json.split("\\\\").any(|piece| piece.contains("\\u0000"))
}
