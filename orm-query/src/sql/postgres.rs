//! What PostgreSQL can hold, and the casts that its columns need.

pub(crate) fn has_escaped_nul(json: &str) -> bool {
    json.contains("\\u0000") && json.split("\\\\").any(|piece| piece.contains("\\u0000"))
}
