//! One migration and its files.

use std::borrow::Cow;
use std::collections::BTreeMap;

use orm_query::{Dialect, Error, Result};
use orm_schema::Model;
use orm_schema::encoding::decode_text;
use orm_schema::migration_files::{DIESEL_METADATA_FILE, SNAPSHOT_FILE};

use super::backends::{backend_name, script_name};
use super::direction::Direction;
use super::parser::Source;
use super::script::Script;
use super::text::{checksum, decode_sql, matches_sqlx_checksum};
use super::version::{Order, order};
use super::{invalid, snapshot};
use crate::flavour::flavour;

/// A file of the folder.
#[derive(Clone, Debug)]
pub struct File {
    /// Within the folder, with `/` between its parts.
    pub path: Cow<'static, str>,
    /// As saved.
    pub bytes: Cow<'static, [u8]>,
}

/// One migration.
#[derive(Clone, Debug, Default)]
pub struct Migration {
    /// Its folder's name, or its file's without `.up.sql` or `.sql`. The history table knows it by this.
    pub name: String,
    /// `None` is the file for every back end.
    scripts: BTreeMap<(Direction, Option<Dialect>), File>,
    pub(super) snapshot: Option<File>,
    pub(super) order: Order,
    no_transaction: bool,
}

/// What a file is to its migration.
#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    /// For one back end, or for all.
    Script(Direction, Option<Dialect>),
    Snapshot,
    DieselMetadata,
}

impl Role {
    /// `name` is within the migration's folder, in lower case.
    pub fn of(name: &str) -> Option<Role> {
        let (direction, backend) = match name.split('.').collect::<Vec<_>>()[..] {
            _ if name == SNAPSHOT_FILE => return Some(Role::Snapshot),
            _ if name == DIESEL_METADATA_FILE => return Some(Role::DieselMetadata),
            [direction, "sql"] => (direction, None),
            [direction, backend, "sql"] => {
                (direction, Some(Dialect::ALL.into_iter().find(|&dialect| backend_name(dialect) == backend)?))
            }
            _ => return None,
        };
        match direction {
            "up" => Some(Role::Script(Direction::Up, backend)),
            "down" => Some(Role::Script(Direction::Down, backend)),
            _ => None,
        }
    }
}

impl Migration {
    pub(super) fn named(name: &str) -> Migration {
        Migration { name: name.to_owned(), order: order(name), ..Migration::default() }
    }

    pub(super) fn add(&mut self, role: Role, file: File) -> Result<()> {
        let key = match role {
            Role::Script(direction, backend) => (direction, backend),
            Role::Snapshot => {
                self.snapshot = Some(file);
                return Ok(());
            }
            Role::DieselMetadata => {
                let text = decode_text(&file.bytes).replace([' ', '\t', '"', '\''], "");
                let mut top_level = text.lines().take_while(|line| !line.starts_with('['));
                self.no_transaction = top_level.any(|line| line.starts_with("run_in_transaction=false"));
                return Ok(());
            }
        };
        let path = file.path.clone();
        match self.scripts.insert(key, file) {
            Some(other) => Err(invalid(format!("{} and {path} are the same migration; keep one", other.path))),
            None => Ok(()),
        }
    }

    fn file(&self, direction: Direction, dialect: Dialect) -> Option<&File> {
        let family = flavour(dialect).shares_files_of().unwrap_or(dialect);
        [Some(dialect), Some(family), None].into_iter().find_map(|backend| self.scripts.get(&(direction, backend)))
    }

    fn lacks(&self, direction: Direction, dialect: Dialect) -> Error {
        let family = flavour(dialect).shares_files_of().unwrap_or(dialect);
        let (own, shared) = (script_name(direction, Some(family)), script_name(direction, None));
        let verb = if direction == Direction::Up { "applied" } else { "undone" };
        invalid(format!("migration {} cannot be {verb} on {dialect}: it has no {own} and no {shared}", self.name))
    }

    /// Its SQL for this back end, parsed. That may be the marked half of a file.
    pub fn script(&self, direction: Direction, dialect: Dialect) -> Result<Script> {
        let part_of = |own: Direction| -> Result<Option<Script>> {
            let Some(file) = self.file(own, dialect) else { return Ok(None) };
            let (text, transactional) = (&decode_sql(&file.bytes), !self.no_transaction);
            let script = Source { path: &file.path, text, direction: own, dialect, transactional }.parse(direction)?;
            // What does not decode is hashed as U+FFFD.
            let of_file = |script| Script { checksum: checksum(&decode_text(&file.bytes)), ..script };
            Ok(if text.contains('\0') { script.map(of_file) } else { script })
        };
        let script = match (direction, part_of(direction)?) {
            (Direction::Up, script) => script,
            (Direction::Down, None) => part_of(Direction::Up)?,
            (Direction::Down, Some(script)) => match part_of(Direction::Up) {
                Ok(Some(half)) if !half.items.is_empty() => {
                    return Err(invalid(format!(
                        "migration {} is undone both by {} and by the down half of {}; remove the former",
                        self.name, script.path, half.path
                    )));
                }
                _ => Some(script),
            },
        };
        script.ok_or_else(|| self.lacks(direction, dialect))
    }

    /// Of its file for this back end, which need not parse.
    pub fn checksum(&self, direction: Direction, dialect: Dialect) -> Result<String> {
        let file = self.file(direction, dialect).ok_or_else(|| self.lacks(direction, dialect))?;
        Ok(checksum(&decode_text(&file.bytes)))
    }

    /// False only if its SQL is sure not to have this name or word. It is much quicker than parsing.
    pub(super) fn may_name(&self, name: &str, dialect: Dialect) -> bool {
        let has_it = |file: &File| decode_sql(&file.bytes).to_lowercase().contains(&name.to_lowercase());
        name.contains(['"', '`']) || self.file(Direction::Up, dialect).is_some_and(has_it)
    }

    pub(super) fn matches_sqlx_checksum(&self, dialect: Dialect, recorded: &[u8]) -> bool {
        self.file(Direction::Up, dialect).is_some_and(|file| matches_sqlx_checksum(&file.bytes, recorded))
    }

    pub(super) fn has_sql_to_apply(&self) -> bool {
        self.scripts.keys().any(|key| key.0 == Direction::Up)
    }

    /// The back end of each file that is for one.
    pub(super) fn backends(&self) -> impl Iterator<Item = Dialect> {
        self.scripts.keys().filter_map(|key| key.1)
    }

    /// The schema as this migration leaves it, if that was recorded.
    pub fn snapshot(&self) -> Result<Option<Model>> {
        self.snapshot.as_ref().map(|file| snapshot::parse(&file.path, &file.bytes)).transpose()
    }

    pub(super) fn follows(&self) -> Option<String> {
        snapshot::follows(&self.snapshot.as_ref()?.bytes)
    }

    /// Whether `orm migrate new` wrote its SQL.
    pub(super) fn is_generated(&self) -> bool {
        self.follows().is_some()
    }
}
