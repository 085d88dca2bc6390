//! The migrations folder, in our layout or that of sqlx or Diesel.

use orm_query::{Dialect, Result};
use orm_schema::Model;
use orm_schema::migration_files::is_relevant;

use super::abridge::first_few;
use super::backends::distinct_backends;
use super::invalid;
use super::layout::Layout;
use super::migration::{File, Migration};
use super::snapshot::NOTHING;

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

impl Folder {
    /// Files that cannot be part of a migration are passed over. A `.sql` file that is not part of one gets a warning,
    /// or is an error.
    pub fn new(files: impl IntoIterator<Item = File>) -> Result<Folder> {
        let Layout { migrations, set_aside, warnings, .. } =
            Layout::of(files.into_iter().filter(|file| is_relevant(&file.path)))?;
        let mut migrations: Vec<Migration> = migrations.into_values().collect();
        if let Some(lacking) = migrations.iter().find(|one| !one.has_sql_to_apply()) {
            return Err(invalid(format!("migration {} has no SQL to apply: its up.sql is missing", lacking.name)));
        }
        migrations.sort_by(|a, b| a.order.cmp(&b.order));
        Ok(Folder { migrations, warnings: first_few(warnings), set_aside })
    }

    /// The back ends that the last generated migration has SQL for; all if there is none.
    pub fn backends(&self) -> Vec<Dialect> {
        let generated = self.migrations.iter().rfind(|migration| migration.is_generated());
        let own: Vec<Dialect> = generated.into_iter().flat_map(Migration::backends).collect();
        if own.is_empty() { distinct_backends(&Dialect::ALL) } else { own }
    }

    /// The migration that `text` names: in full, by its version, or by the words after that.
    pub fn find(&self, text: &str) -> Result<&Migration> {
        let found = find_by_name(text, &self.migrations, |migration| &migration.name)?;
        found.ok_or_else(|| invalid(format!("no migration is called {text}")))
    }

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::versioned::Direction;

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
