//! The migrations folder, in our layout or that of sqlx or Diesel.

use std::borrow::Cow;
use std::collections::BTreeMap;

use orm_query::{Dialect, Error, Result};

use super::brief::first_few;
use super::invalid;
use super::layout::Layout;
use super::parser::Source;
use super::script::Script;
use super::text::{checksum, decode_sql, decode_text, matches_sqlx_checksum};

/// In a migration's folder: the schema as that migration leaves it.
pub const SNAPSHOT_FILE: &str = "schema.orm";

/// Beside the migrations: names the newest, so that writing one changes a file that the compiler already watches.
pub const LATEST_FILE: &str = "latest.txt";

const DIESEL_METADATA_FILE: &str = "metadata.toml";

/// Whether a file in the folder, or one level down, can be part of a migration.
pub fn is_relevant(path: &str) -> bool {
    let is_hidden = path.split('/').any(|part| part.starts_with('.'));
    let within = path.split_once('/').map(|(_, file)| file);
    !is_hidden
        && (path.to_ascii_lowercase().ends_with(".sql") || matches!(within, Some(SNAPSHOT_FILE | DIESEL_METADATA_FILE)))
}

/// How file names and `orm.toml` spell a back end.
pub fn backend_name(dialect: Dialect) -> &'static str {
    match dialect {
        Dialect::Sqlite => "sqlite",
        Dialect::Postgres => "postgres",
        Dialect::MariaDb => "mariadb",
        _ => "mysql",
    }
}

/// A file of the folder.
#[derive(Clone, Debug)]
pub struct File {
    /// Within the folder, with `/` between its parts.
    pub path: Cow<'static, str>,
    /// As saved.
    pub bytes: Cow<'static, [u8]>,
}

/// Applying a migration, or undoing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Direction {
    Up,
    Down,
}

/// Every migration, oldest first.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Folder {
    pub migrations: Vec<Migration>,
    /// About SQL in the folder that does not run, or that its own tool would not run.
    pub warnings: Vec<String>,
    /// Files that do not run as migrations. A history that names one is not missing it.
    pub(super) set_aside: Vec<Migration>,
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

/// Sorts as migrations run.
pub(super) type Order = (usize, String, String);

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

impl Folder {
    /// Files that cannot be part of a migration are passed over. A `.sql` file that is not part of one gets a warning,
    /// or is an error.
    pub fn new(files: impl IntoIterator<Item = File>) -> Result<Folder> {
        let Layout { migrations, set_aside, warnings, .. } =
            Layout::of(files.into_iter().filter(|file| is_relevant(&file.path)))?;
        let mut migrations: Vec<Migration> = migrations.into_values().collect();
        if let Some(lacking) = migrations.iter().find(|one| !one.scripts.keys().any(|key| key.0 == Direction::Up)) {
            return Err(invalid(format!("migration {} has no SQL to apply: its up.sql is missing", lacking.name)));
        }
        migrations.sort_by(|a, b| a.order.cmp(&b.order));
        Ok(Folder { migrations, warnings: first_few(warnings), set_aside })
    }

    /// The back ends that the last generated migration has SQL for; all three if there is none.
    pub fn backends(&self) -> Vec<Dialect> {
        let generated = self.migrations.iter().rfind(|migration| migration.is_generated());
        let own: Vec<Dialect> =
            generated.into_iter().flat_map(|one| one.scripts.keys()).filter_map(|key| key.1).collect();
        if own.is_empty() { vec![Dialect::Sqlite, Dialect::Postgres, Dialect::MySql] } else { own }
    }

    /// The migration that `text` names: in full, by its version, or by the words after that.
    pub fn find(&self, text: &str) -> Result<&Migration> {
        let found = find_by_name(text, &self.migrations, |migration| &migration.name)?;
        found.ok_or_else(|| invalid(format!("no migration is called {text}")))
    }
}

/// The one of `items` that `text` names: in full, by its version, or by the words after that. Fails if several fit.
pub fn find_by_name<'a, T>(text: &str, items: &'a [T], name: impl Fn(&T) -> &str) -> Result<Option<&'a T>> {
    let text = text.trim_end_matches('/');
    if let Some(exact) = items.iter().find(|item| name(item) == text) {
        return Ok(Some(exact));
    }
    let is_part = |name: &str| {
        let (version, words) = name.split_once('_').unwrap_or((name, ""));
        !text.is_empty() && (text == words || text.trim_start_matches('0') == version.trim_start_matches('0'))
    };
    let mut found = items.iter().filter(|item| is_part(name(item)));
    match (found.next(), found.next()) {
        (Some(a), Some(b)) => Err(invalid(format!("{text} could be {} or {}; give the whole name", name(a), name(b)))),
        (only, _) => Ok(only),
    }
}

/// Versions compare as numbers. Diesel writes its times with dashes, and may add a counter after the fourteenth digit.
pub(super) fn order(name: &str) -> Order {
    let number = version_number(name);
    (number.len(), number, name.to_owned())
}

fn version(name: &str) -> &str {
    &name[..name.find(|letter: char| !letter.is_ascii_digit() && letter != '-').unwrap_or(name.len())]
}

/// Whether a name starts with a date that has dashes, as Diesel's do.
pub(super) fn is_dated(name: &str) -> bool {
    version(name).find('-') == Some(4) && version(name).rfind('-') >= Some(7)
}

/// The number that a name starts with, without leading zeros.
pub(super) fn version_number(name: &str) -> String {
    let version = version(name);
    let digits = match version.split_once('-') {
        Some(_) if is_dated(name) => format!("{:0<14.14}", version.replace('-', "")),
        Some((number, _)) => number.to_owned(),
        None => version.to_owned(),
    };
    digits.trim_start_matches('0').to_owned()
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
        let family = if dialect.is_mysql_family() { Dialect::MySql } else { dialect };
        [Some(dialect), Some(family), None].into_iter().find_map(|backend| self.scripts.get(&(direction, backend)))
    }

    fn lacks(&self, direction: Direction, dialect: Dialect) -> Error {
        let family = if dialect.is_mysql_family() { Dialect::MySql } else { dialect };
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
}

pub(super) fn script_name(direction: Direction, backend: Option<Dialect>) -> String {
    let direction = if direction == Direction::Up { "up" } else { "down" };
    backend.map_or(format!("{direction}.sql"), |dialect| format!("{direction}.{}.sql", backend_name(dialect)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each file holds its own path.
    fn folder(paths: &[&'static str]) -> Result<Folder> {
        Folder::new(paths.iter().map(|&path| File { path: path.into(), bytes: path.as_bytes().into() }))
    }

    #[test]
    fn every_layout_sorts_by_version() {
        let folder = folder(&[
            "20260101000000_ours/up.sqlite.sql",
            "10_ten.up.sql",
            "10_ten.down.sql",
            "2025-03-01-120000-0001_b/up.sql",
            "2025-03-01-120000-0000_z/up.sql",
            "2_v1.2.sql",
            "00000000000000_diesel_initial_setup/up.sql",
            "README.md",
            "latest.txt",
            ".hidden.sql",
        ]);
        let names: Vec<String> = folder.unwrap().migrations.into_iter().map(|migration| migration.name).collect();
        let expected = [
            "00000000000000_diesel_initial_setup",
            "2_v1.2",
            "10_ten",
            "2025-03-01-120000-0000_z",
            "2025-03-01-120000-0001_b",
            "20260101000000_ours",
        ];
        assert_eq!(names, expected);
    }

    #[test]
    fn the_most_specific_file_is_used() {
        let folder = folder(&["1_a/up.sql", "1_a/up.mysql.sql", "1_a/down.mariadb.sql"]).unwrap();
        let text = |direction, dialect| {
            folder.migrations[0].script(direction, dialect).map(|script| script.path).map_err(|error| error.to_string())
        };
        assert_eq!(text(Direction::Up, Dialect::Sqlite).unwrap(), "1_a/up.sql");
        assert_eq!(text(Direction::Up, Dialect::MariaDb).unwrap(), "1_a/up.mysql.sql");
        assert_eq!(text(Direction::Down, Dialect::MariaDb).unwrap(), "1_a/down.mariadb.sql");
        assert!(text(Direction::Down, Dialect::MySql).unwrap_err().contains("no down.mysql.sql and no down.sql"));
    }

    #[test]
    fn sql_that_would_never_run_is_an_error() {
        let error = |paths| folder(paths).unwrap_err().to_string();
        assert!(error(&["seed.sql"]).starts_with("seed.sql is not a migration"));
        assert!(error(&["1_a/up.sql", "1_a/up.pg.sql"]).starts_with("1_a/up.pg.sql would never run"));
        assert!(error(&["1_a.sql", "1_a/up.sql"]).contains("are the same migration"));
        assert!(error(&["1_a.down.sql"]).contains("1_a has no SQL to apply"));
    }
}
