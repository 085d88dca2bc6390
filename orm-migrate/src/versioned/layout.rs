//! Which migration each file of the folder belongs to, in our layout and in those of other tools.
//!
//! sqlx passes over folders, and Diesel over all but `up.sql` and `down.sql` in them. SQL that they pass over gets a
//! warning, and is an error only where it can be nothing but a misnamed migration.

use std::collections::BTreeMap;

use orm_query::Result;

use super::comment::words;
use super::direction::Direction;
use super::invalid;
use super::migration::{File, Migration, Role};
use super::version::{Order, is_dated, order, version_number};

/// The first migration that Diesel writes for PostgreSQL.
const DIESEL_SETUP: &str = "00000000000000_diesel_initial_setup";

/// In a file's name, these say which way it runs.
const APPLYING: [&str; 2] = ["up", "do"];
const UNDOING: [&str; 4] = ["down", "undo", "rollback", "revert"];

#[derive(Default)]
pub struct Layout {
    pub migrations: BTreeMap<String, Migration>,
    /// Files that do not run as migrations, though a history may name them as such.
    pub set_aside: Vec<Migration>,
    pub warnings: Vec<String>,
    /// Whether any migration is a single file, as sqlx has them.
    has_numbered_files: bool,
    /// Where the last migration that Diesel named stands.
    last_of_diesel: Option<Order>,
}

impl Layout {
    pub fn of(files: impl Iterator<Item = File>) -> Result<Layout> {
        let (mut loose, mut folders) = (Vec::new(), BTreeMap::<String, Vec<File>>::new());
        for file in files {
            match file.path.split_once('/') {
                Some((folder, _)) => folders.entry(folder.to_owned()).or_default().push(file),
                None => loose.push(file),
            }
        }
        loose.sort_by(|a, b| a.path.cmp(&b.path));
        let mut layout = Layout {
            has_numbered_files: loose.iter().any(|file| is_numbered(&file.path)),
            last_of_diesel: folders.keys().filter(|name| is_diesels(name)).map(|name| order(name)).max(),
            ..Layout::default()
        };
        let (numbered, unnumbered): (Vec<_>, Vec<_>) = folders.into_iter().partition(|(name, _)| is_numbered(name));
        numbered.into_iter().try_for_each(|(name, files)| layout.add_folder(&name, files))?;
        layout.add_unnumbered_folders(unnumbered)?;
        layout.add_loose_files(loose)?;
        match layout.warnings.first() {
            // Otherwise the project would pass for an automatic one.
            Some(warning) if layout.migrations.is_empty() => Err(invalid(warning.clone())),
            _ => Ok(layout),
        }
    }

    fn migration(&mut self, name: &str) -> &mut Migration {
        self.migrations.entry(name.to_owned()).or_insert_with(|| Migration::named(name))
    }

    fn add_folder(&mut self, name: &str, files: Vec<File>) -> Result<()> {
        let roles: Vec<Option<Role>> = files.iter().map(role).collect();
        let has_up = roles.iter().any(|role| matches!(role, Some(Role::Script(Direction::Up, _))));
        let is_sqlx_subfolder = self.has_numbered_files && roles.iter().all(Option::is_none);
        for (file, role) in files.into_iter().zip(roles) {
            match role {
                Some(role) => self.migration(name).add(role, file)?,
                None if is_sqlx_subfolder || has_up && (is_diesels(name) || !aims_at_a_backend(&file.path)) => {
                    self.warnings.push(never_runs(&file.path));
                }
                None => return Err(invalid(never_runs(&file.path))),
            }
        }
        Ok(())
    }

    /// Diesel takes any name, and runs those that start with a letter last.
    fn add_unnumbered_folders(&mut self, folders: Vec<(String, Vec<File>)>) -> Result<()> {
        let oldest = self.migrations.values().min_by_key(|migration| &migration.order);
        let was_adopted = oldest.is_none_or(|oldest| oldest.snapshot.is_some() && !oldest.is_generated());
        let is_from_diesel = self.last_of_diesel.is_some() || was_adopted && !self.has_numbered_files;
        for (name, files) in folders {
            let up = files.iter().find(|file| matches!(role(file), Some(Role::Script(Direction::Up, _))));
            match up {
                Some(_) if is_from_diesel => {
                    self.add_folder(&name, files)?;
                    let (length, number, _) = self.last_of_diesel.clone().unwrap_or_default();
                    let version = name.split('_').next().unwrap_or_default().replace('-', "");
                    self.migration(&name).order = (length, number, version);
                }
                Some(file) if !self.has_numbered_files => return Err(invalid(not_a_migration(&file.path))),
                _ => self.warnings.extend(files.iter().map(|file| not_a_migration(&file.path))),
            }
        }
        Ok(())
    }

    fn add_loose_files(&mut self, files: Vec<File>) -> Result<()> {
        let mut by_version = BTreeMap::<String, Vec<Loose>>::new();
        for file in files {
            let beside_diesel = self.last_of_diesel.is_some();
            if !is_numbered(&file.path) {
                // As sqlx refuses it.
                if self.has_numbered_files && !beside_diesel && file.path.contains('_') {
                    return Err(invalid(not_a_migration(&file.path)));
                }
                self.warnings.push(not_a_migration(&file.path));
            } else if beside_diesel && is_dated(&file.path) {
                self.warnings
                    .push(format!("{} does not run: Diesel's migrations are folders with an up.sql", file.path));
                self.put_aside(&Loose::new(file))?;
            } else {
                by_version.entry(version_number(&file.path)).or_default().push(Loose::new(file));
            }
        }
        by_version.into_values().try_for_each(|files| self.add_version(&files))
    }

    /// Files of one version may be the two halves of one migration, under two names.
    fn add_version(&mut self, files: &[Loose]) -> Result<()> {
        let (undoing, ups): (Vec<&Loose>, Vec<&Loose>) =
            files.iter().partition(|loose| loose.says_down() || files.iter().any(|other| loose.undoes(other)));
        for up in &ups {
            self.migration(&up.name).add(Role::Script(Direction::Up, None), up.file.clone())?;
            if Some(order(&up.name)) < self.last_of_diesel {
                self.warnings.push(format!("{} counts as a migration, though Diesel passes over it", up.file.path));
            }
        }
        for down in undoing {
            let partner = ups.iter().find(|up| down.undoes(up)).or(ups.first().filter(|_| ups.len() == 1));
            let own_name = self.migrations.contains_key(&down.name).then_some(&down.name);
            match own_name.or(partner.map(|up| &up.name)) {
                Some(name) => self.migration(name).add(Role::Script(Direction::Down, None), down.file.clone())?,
                None => self
                    .warnings
                    .push(format!("migration {} has no SQL to apply, so {} never runs", down.name, down.file.path)),
            }
            self.put_aside(down)?;
        }
        Ok(())
    }

    fn put_aside(&mut self, loose: &Loose) -> Result<()> {
        if loose.direction != Some(Direction::Down) && !self.migrations.contains_key(&loose.name) {
            let mut migration = Migration::named(&loose.name);
            migration.add(Role::Script(Direction::Up, None), loose.file.clone())?;
            self.set_aside.push(migration);
        }
        Ok(())
    }
}

/// A numbered file that is in no folder of its own.
struct Loose {
    file: File,
    /// Without `.sql`, `.up.sql` or `.down.sql`.
    name: String,
    direction: Option<Direction>,
}

impl Loose {
    fn new(file: File) -> Loose {
        let stem = file.path.rsplit_once('.').map_or(&*file.path, |(stem, _)| stem);
        let (name, direction) = match stem.rsplit_once('.') {
            Some((name, "up")) => (name, Some(Direction::Up)),
            Some((name, "down")) => (name, Some(Direction::Down)),
            _ => (stem, None),
        };
        Loose { name: name.to_owned(), direction, file }
    }

    fn says_down(&self) -> bool {
        self.file.path.to_ascii_lowercase().ends_with(".down.sql")
    }

    /// As `1_tags.rollback.sql`, `1_tags-down.sql`, `1.undo.tags.sql` and `1_revert.sql` do for `1_tags.sql`.
    fn undoes(&self, other: &Loose) -> bool {
        let undoing_words =
            |loose: &Loose| words(&loose.file.path).filter(|word| UNDOING.contains(&word.as_str())).count();
        let is_on_topic = || self.topic() == other.topic() || self.topic().len() == 1;
        self.direction != Some(Direction::Up) && undoing_words(self) > undoing_words(other) && is_on_topic()
    }

    /// The words of its name that give no direction, from its version on.
    fn topic(&self) -> Vec<String> {
        words(&self.name).filter(|word| !APPLYING.iter().chain(&UNDOING).any(|other| other == word)).collect()
    }
}

fn role(file: &File) -> Option<Role> {
    Role::of(&file.path.split_once('/')?.1.to_ascii_lowercase())
}

fn is_numbered(name: &str) -> bool {
    name.starts_with(|letter: char| letter.is_ascii_digit())
}

fn is_diesels(name: &str) -> bool {
    is_numbered(name) && is_dated(name) || name == DIESEL_SETUP
}

/// As `up.pg.sql` does. `up.sql` would run in its place, which its author cannot have meant.
fn aims_at_a_backend(path: &str) -> bool {
    let words: Vec<String> = words(path.rsplit('/').next().unwrap_or(path)).collect();
    let starts = ["pg", "psql", "postg", "sqli", "lite", "mys", "maria"];
    words.iter().any(|word| word == "up" || word == "down")
        && words.iter().any(|word| starts.iter().any(|start| word.starts_with(start)))
}

fn never_runs(path: &str) -> String {
    format!(
        "{path} would never run: a migration's files are up.sql and down.sql, or up.BACKEND.sql and \
         down.BACKEND.sql for sqlite, postgres, mysql or mariadb"
    )
}

fn not_a_migration(path: &str) -> String {
    format!(
        "{path} is not a migration: a name starts with a version number, as in 20260131120000_add_tags; \
         rename it, or move it out of the migrations folder"
    )
}
