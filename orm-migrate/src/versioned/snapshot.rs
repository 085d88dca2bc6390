//! The schema as a migration leaves it, from which the next migration is worked out with no database.

use orm_query::Result;
use orm_schema::Model;

use super::folder::{Folder, Migration};
use super::invalid;
use super::text::decode_text;

const HEADER: &str = "-- The schema after this migration, written by `orm migrate new`. Do not edit.";

/// Starts the line that names the migration whose snapshot this one's SQL was generated from.
const FOLLOWS: &str = "-- follows: ";
const NOTHING: &str = "nothing";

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

impl Migration {
    /// The schema as this migration leaves it, if that was recorded.
    pub fn snapshot(&self) -> Result<Option<Model>> {
        let Some(file) = &self.snapshot else { return Ok(None) };
        let block = orm_schema::parse(&decode_text(&file.bytes)).into_result();
        let model = block.and_then(|block| orm_schema::link(vec![block]).into_result());
        model.map(Some).map_err(|errors| invalid(format!("{} is damaged; restore it:\n{errors}", file.path)))
    }

    fn follows(&self) -> Option<String> {
        let text = decode_text(&self.snapshot.as_ref()?.bytes);
        text.lines().find_map(|line| line.trim().strip_prefix(FOLLOWS)).map(str::to_owned)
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
