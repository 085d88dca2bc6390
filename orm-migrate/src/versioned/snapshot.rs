//! The schema as a migration leaves it, from which the next migration is worked out with no database.

use orm_query::Result;
use orm_schema::Model;
use orm_schema::encoding::{decode_text, is_utf16};

use super::abridge::abridged;
use super::invalid;

const HEADER: &str = "-- The schema after this migration, written by `orm migrate new`. Do not edit.";

/// Starts the line that names the migration whose snapshot this one's SQL was generated from.
const FOLLOWS: &str = "-- follows: ";
pub(super) const NOTHING: &str = "nothing";

/// In characters.
const ROOM_FOR_ERRORS: usize = 2000;

/// Where a snapshot's migration came from.
pub(super) enum Origin<'a> {
    /// Its SQL was generated from the snapshot of the migration with this name, or from an empty schema.
    Generated(Option<&'a str>),
    /// Its SQL is the user's, who vouches for the snapshot.
    Declared,
}

pub(super) fn snapshot_text(model: &Model, origin: &Origin) -> String {
    match origin {
        Origin::Generated(previous) => {
            format!("{HEADER}\n{FOLLOWS}{}\n\n{model}", previous.unwrap_or(NOTHING))
        }
        Origin::Declared => format!("{HEADER}\n\n{model}"),
    }
}

/// The comments and blank lines that a snapshot starts with, and the rest.
fn split_header(bytes: &[u8]) -> (&[u8], &[u8]) {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let is_header = |line: &&[u8]| line.ends_with(b"\n") && (line.starts_with(b"--") || line.trim_ascii().is_empty());
    bytes.split_at(lines.take_while(is_header).map(<[u8]>::len).sum())
}

/// Whole lines of a snapshot, among which are all that mean something else than in its neighbour. Neighbours are
/// mostly the same, and this passes over what is at the speed of comparing memory.
pub(super) fn changed_lines(bytes: &[u8], neighbour: Option<&[u8]>) -> String {
    const BLOCK: usize = 256;
    let (own, other) = (split_header(bytes).1, neighbour.map_or(&[][..], |other| split_header(other).1));
    // That line changes the meaning of all others.
    if is_utf16(bytes) || own.starts_with(b"naming") != other.starts_with(b"naming") {
        return decode_text(bytes);
    }
    let length = |pairs: &mut dyn Iterator<Item = (&[u8], &[u8])>| -> usize {
        pairs.take_while(|(a, b)| a == b).map(|(same, _)| same.len()).sum()
    };
    let same_start = length(&mut own.chunks(BLOCK).zip(other.chunks(BLOCK)));
    let same_end = length(&mut own[same_start..].rchunks(BLOCK).zip(other[same_start..].rchunks(BLOCK)));
    let start = own[..same_start].iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
    let end = own.len() - same_end;
    let end = own[end..].iter().position(|&byte| byte == b'\n').map_or(own.len(), |at| end + at);
    decode_text(&own[start..end])
}

/// The schema in the snapshot at `path`.
pub(super) fn parse(path: &str, bytes: &[u8]) -> Result<Model> {
    let block = orm_schema::parse(&decode_text(bytes)).into_result();
    let model = block.and_then(|block| orm_schema::link(vec![block]).into_result());
    let damaged = |errors: String| format!("{path} is damaged; restore it:\n{}", abridged(&errors, ROOM_FOR_ERRORS));
    model.map_err(|errors| invalid(damaged(errors.to_string())))
}

/// The name of the migration that a snapshot was generated to follow, or [`NOTHING`].
pub(super) fn follows(bytes: &[u8]) -> Option<String> {
    let find = |bytes| decode_text(bytes).lines().find_map(|line| line.trim().strip_prefix(FOLLOWS)).map(str::to_owned);
    find(split_header(bytes).0).or_else(|| find(bytes))
}
