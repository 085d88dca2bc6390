//! The migrations folder, in our layout or that of sqlx or Diesel.

use std::borrow::Cow;
use std::collections::BTreeMap;

use orm_query::{Dialect, Result};

use super::invalid;
use super::script::Script;
use super::text::{checksum, decode_text, matches_sqlx_checksum};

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
}

/// One migration.
#[derive(Clone, Debug, Default)]
pub struct Migration {
    /// Its folder's name, or its file's without `.up.sql` or `.sql`. The history table knows it by this.
    pub name: String,
    /// `None` is the file for every back end.
    scripts: BTreeMap<(Direction, Option<Dialect>), File>,
    pub(super) snapshot: Option<File>,
    no_transaction: bool,
}

impl Folder {
    /// Files that cannot be part of a migration are passed over. A `.sql` file that is not part of one is an error.
    pub fn new(files: impl IntoIterator<Item = File>) -> Result<Folder> {
        let mut by_name = BTreeMap::<String, Migration>::new();
        for file in files.into_iter().filter(|file| is_relevant(&file.path)) {
            let (name, role) = locate(&file.path)?;
            let migration = by_name.entry(name.clone()).or_insert_with(|| Migration { name, ..Migration::default() });
            migration.add(&role, file)?;
        }
        let mut migrations: Vec<Migration> = by_name.into_values().collect();
        if let Some(lacking) = migrations.iter().find(|one| !one.scripts.keys().any(|key| key.0 == Direction::Up)) {
            return Err(invalid(format!("migration {} has no SQL to apply: its up.sql is missing", lacking.name)));
        }
        migrations.sort_by_cached_key(|migration| order(&migration.name));
        Ok(Folder { migrations })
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

/// The migration that a file belongs to, and the file's name as it would be in that migration's own folder.
fn locate(path: &str) -> Result<(String, String)> {
    let (name, role) = match path.split_once('/') {
        Some((folder, file)) => (folder, file.to_ascii_lowercase()),
        None => {
            let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
            match stem.rsplit_once('.') {
                Some((name, direction @ ("up" | "down"))) => (name, format!("{direction}.sql")),
                _ => (stem, "up.sql".to_owned()),
            }
        }
    };
    if !name.starts_with(|letter: char| letter.is_ascii_digit()) {
        return Err(invalid(format!(
            "{path} is not a migration: a name starts with a version number, as in 20260131120000_add_tags; \
             rename it, or move it out of the migrations folder"
        )));
    }
    Ok((name.to_owned(), role))
}

/// Versions compare as numbers. Diesel writes its times with dashes, and may add a counter after the fourteenth digit.
pub(super) fn order(name: &str) -> (usize, String, String) {
    let number = version_number(name);
    (number.len(), number, name.to_owned())
}

/// The number that a name starts with, without leading zeros.
pub(super) fn version_number(name: &str) -> String {
    let version: String = name.chars().take_while(|letter| letter.is_ascii_digit() || *letter == '-').collect();
    let is_date = version.find('-') == Some(4) && version.rfind('-') >= Some(7);
    let digits = match version.split_once('-') {
        Some(_) if is_date => format!("{:0<14.14}", version.replace('-', "")),
        Some((number, _)) => number.to_owned(),
        None => version,
    };
    digits.trim_start_matches('0').to_owned()
}

impl Migration {
    fn add(&mut self, role: &str, file: File) -> Result<()> {
        if role == SNAPSHOT_FILE {
            self.snapshot = Some(file);
            return Ok(());
        }
        if role == DIESEL_METADATA_FILE {
            let says_so = |line: &str| line.replace([' ', '\t'], "").starts_with("run_in_transaction=false");
            self.no_transaction = decode_text(&file.bytes).lines().any(says_so);
            return Ok(());
        }
        let backends = || Dialect::ALL.into_iter().map(Some).chain([None]);
        let key = [Direction::Up, Direction::Down]
            .into_iter()
            .flat_map(|direction| backends().map(move |backend| (direction, backend)))
            .find(|&(direction, backend)| script_name(direction, backend) == role)
            .ok_or_else(|| {
                invalid(format!(
                    "{} would never run: a migration's files are up.sql and down.sql, or up.BACKEND.sql and \
                     down.BACKEND.sql for sqlite, postgres, mysql or mariadb",
                    file.path
                ))
            })?;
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

    fn require_file(&self, direction: Direction, dialect: Dialect) -> Result<&File> {
        self.file(direction, dialect).ok_or_else(|| {
            let family = if dialect.is_mysql_family() { Dialect::MySql } else { dialect };
            let (own, shared) = (script_name(direction, Some(family)), script_name(direction, None));
            let verb = if direction == Direction::Up { "applied" } else { "undone" };
            invalid(format!("migration {} cannot be {verb} on {dialect}: it has no {own} and no {shared}", self.name))
        })
    }

    /// Its SQL for this back end, parsed.
    pub fn script(&self, direction: Direction, dialect: Dialect) -> Result<Script> {
        let file = self.require_file(direction, dialect)?;
        Script::parse(&file.path, &decode_text(&file.bytes), dialect, !self.no_transaction)
    }

    /// Of its SQL for this back end, which need not parse.
    pub fn checksum(&self, direction: Direction, dialect: Dialect) -> Result<String> {
        Ok(checksum(&decode_text(&self.require_file(direction, dialect)?.bytes)))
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
