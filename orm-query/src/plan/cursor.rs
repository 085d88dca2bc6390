//! A page's cursor: where the last page ended, as text that is safe in a URL.
//!
//! It is Base64 of a JSON pair, followed by a checksum. The checksum also covers how the query sorts, so a cursor that
//! was mangled or belongs to another order is refused. It is no signature: the values in it are only ever bound.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::{Error, ErrorKind, Result};

/// The sort keys of one row, as text.
pub type Position = Vec<Option<String>>;

/// FNV-1a, which is the same in every build.
pub(super) fn digest(seed: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(seed, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}

pub(super) const SEED: u64 = 0xcbf2_9ce4_8422_2325;

/// `ties` is how many rows at `position` have been returned.
pub(super) fn encode(fingerprint: u64, position: &Position, ties: u64) -> String {
    let mut bytes = serde_json::json!([ties, position]).to_string().into_bytes();
    bytes.extend(digest(fingerprint, &bytes).to_le_bytes());
    URL_SAFE_NO_PAD.encode(bytes)
}

pub(super) fn decode(fingerprint: u64, cursor: &str) -> Result<(u64, Position)> {
    let bytes = URL_SAFE_NO_PAD.decode(cursor).map_err(|_| invalid())?;
    let (body, checksum) = bytes.split_last_chunk().ok_or_else(invalid)?;
    if digest(fingerprint, body).to_le_bytes() != *checksum {
        return Err(invalid());
    }
    serde_json::from_slice(body).map_err(|_| invalid())
}

pub(super) fn invalid() -> Error {
    Error::new(ErrorKind::InvalidCursor, "the page cursor is damaged, or comes from a query with another order")
}
