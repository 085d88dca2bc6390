//! What PostgreSQL can hold, and how to treat its columns.

mod declared;
mod handling;

pub(crate) use handling::usual_type;
pub use handling::{ColumnType, WOULD_CHANGE};

use crate::Value;

/// What about `value` PostgreSQL cannot hold, if anything.
#[inline]
pub(super) fn cannot_hold(value: &Value<'_>) -> Option<&'static str> {
    match value {
        Value::Text(text) if text.contains('\0') => Some("a NUL character in text"),
        Value::Json(text) if has_escaped_nul(text) => Some("a NUL character in JSON"),
        _ => None,
    }
}

fn has_escaped_nul(json: &str) -> bool {
    json.contains("\\u0000") && json.split("\\\\").any(|piece| piece.contains("\\u0000"))
}
