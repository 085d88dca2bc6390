//! The schema as a migration leaves it, from which the next migration is worked out with no database.

use orm_query::Result;
use orm_schema::Model;

use super::brief::abridged;
use super::folder::{File, Folder, Migration};
use super::invalid;
use super::text::{decode_text, is_utf16};

const HEADER: &str = "-- The schema after this migration, written by `orm migrate new`. Do not edit.";

/// Starts the line that names the migration whose snapshot this one's SQL was generated from.
const FOLLOWS: &str = "-- follows: ";
const NOTHING: &str = "nothing";

/// In characters.
const ROOM_FOR_ERRORS: usize = 2000;

/// Where a snapshot's migration came from.
pub(super) enum Origin<'a> {
    /// Its SQL was generated from the snapshot of this migration, or from an empty schema.
    Generated(Option<&'a Migration>),
    /// Its SQL is the user's, who vouches for the snapshot.
    Declared,
}

pub(super) fn snapshot_text(model: &Model, origin: &Origin) -> String {
    match origin {
        Origin::Generated(previous) => {
            format!("{HEADER}\n{FOLLOWS}{}\n\n{model}", previous.map_or(NOTHING, |previous| &previous.name))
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
pub(super) fn changed_lines(file: &File, neighbour: Option<&File>) -> String {
    const BLOCK: usize = 256;
    let (own, other) = (split_header(&file.bytes).1, neighbour.map_or(&[][..], |file| split_header(&file.bytes).1));
    // That line changes the meaning of all others.
    if is_utf16(&file.bytes) || own.starts_with(b"naming") != other.starts_with(b"naming") {
        return decode_text(&file.bytes);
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

impl Migration {
    /// The schema as this migration leaves it, if that was recorded.
    pub fn snapshot(&self) -> Result<Option<Model>> {
        let Some(file) = &self.snapshot else { return Ok(None) };
        let block = orm_schema::parse(&decode_text(&file.bytes)).into_result();
        let model = block.and_then(|block| orm_schema::link(vec![block]).into_result());
        let damaged =
            |errors: String| format!("{} is damaged; restore it:\n{}", file.path, abridged(&errors, ROOM_FOR_ERRORS));
        model.map(Some).map_err(|errors| invalid(damaged(errors.to_string())))
    }

    fn follows(&self) -> Option<String> {
        let bytes = &self.snapshot.as_ref()?.bytes;
        let find =
            |bytes| decode_text(bytes).lines().find_map(|line| line.trim().strip_prefix(FOLLOWS)).map(str::to_owned);
        find(split_header(bytes).0).or_else(|| find(bytes))
    }

    /// Whether `orm migrate new` wrote its SQL.
    pub(super) fn is_generated(&self) -> bool {
        self.follows().is_some()
    }
}

impl Folder {
    fn with_snapshots(&self) -> impl DoubleEndedIterator<Item = &Migration> {
        self.migrations.iter().filter(|migration| migration.snapshot.is_some())
    }

    /// The newest migration that has a snapshot.
    pub fn last_snapshot(&self) -> Option<&Migration> {
        self.with_snapshots().next_back()
    }

    /// The two schemas that the SQL of `migration` was generated from, if it was.
    pub(super) fn snapshots_around(&self, migration: &Migration) -> Result<Option<(Model, Model)>> {
        let Some(follows) = migration.follows() else { return Ok(None) };
        let before = match self.with_snapshots().find(|earlier| earlier.name == follows) {
            _ if follows == NOTHING => Some(Model::default()),
            Some(earlier) => earlier.snapshot()?,
            None => return Err(invalid(format!("the snapshot of {follows}, which it follows, is missing"))),
        };
        Ok(before.zip(migration.snapshot()?))
    }

    /// What is wrong, if two branches each added a migration: the later one knows nothing of the other's changes.
    pub fn fork(&self) -> Option<String> {
        let mut newest_first = self.with_snapshots().rev().peekable();
        while let Some(migration) = newest_first.next() {
            let follows = migration.follows()?;
            let previous = newest_first.peek().map_or(NOTHING, |previous| &previous.name);
            if follows != previous {
                return Some(format!(
                    "migration {} was generated to follow {follows}, but it follows {previous}. If no database needs it \
                     yet, delete it and run `orm migrate new` again; otherwise make sure that the migrations together \
                     give the present schema, and record that with `orm migrate new merge --snapshot-only`",
                    migration.name
                ));
            }
        }
        None
    }
}
