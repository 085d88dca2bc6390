//! How deeply stored JSON may nest.

use crate::FieldError;

/// Refuses JSON that could be written but never read back, since serde_json stops at this depth.
pub(super) fn check_depth(json: &str) -> Result<(), FieldError> {
    const DEEPEST: usize = 127;
    if json.len() <= 2 * DEEPEST {
        return Ok(());
    }
    let (mut depth, mut in_string) = (0_usize, false);
    let mut bytes = json.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => _ = bytes.next(),
            b'[' | b'{' if !in_string && depth == DEEPEST => {
                return Err(format!("the value is nested more than {DEEPEST} levels deep").into());
            }
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}
