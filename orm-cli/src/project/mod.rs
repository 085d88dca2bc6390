//! Where a project's database, schema and migrations are, from flags, the environment, `.env` and `orm.toml`.

mod config;
mod database;
mod dotenv;
mod sources;

use std::env;
use std::path::{Path, PathBuf};

use self::config::Config;
pub use self::config::{FILE_NAME as CONFIG_FILE, NewConfig, holds_secret};
pub use self::database::{Database, with_source};
pub use self::sources::rust_files_with_schemas;
use crate::failure::{Failure, Outcome};
use crate::global_options::GlobalOptions;

const USUAL_MIGRATIONS_FOLDER: &str = "migrations";

pub struct Project {
    /// Relative to the working folder, so that messages show short paths. Empty when it is that folder.
    root: PathBuf,
    config: Config,
    database: Option<String>,
    schema: Vec<PathBuf>,
    migrations: Option<PathBuf>,
}

impl Project {
    pub fn find(flags: &GlobalOptions) -> Outcome<Project> {
        let root = find_root();
        Ok(Project { config: Config::read(&root.join(CONFIG_FILE))?, root, ..Project::here(flags) })
    }

    /// One that starts in the working folder, and has no `orm.toml` yet.
    pub fn here(flags: &GlobalOptions) -> Project {
        Project {
            root: PathBuf::new(),
            config: Config::default(),
            database: flags.database.clone(),
            schema: flags.schema.clone(),
            migrations: flags.migrations.clone(),
        }
    }

    pub fn database(&self) -> Outcome<Database> {
        database::with_variables(&self.root, self.named_database()?)
    }

    fn named_database(&self) -> Outcome<Database> {
        if let Some(url) = &self.database {
            return Ok(Database::new(url.clone(), "--database".to_owned()));
        }
        if let Some(database) = database::from_environment(&self.root)? {
            return Ok(database);
        }
        match &self.config.database {
            Some(url) => database::from_config(&self.root, url),
            None => Err(Failure::usage(
                "no database was named: pass --database URL, set DATABASE_URL (also read from .env), \
                 or set `database` in orm.toml\n  for example: --database sqlite://app.db",
            )),
        }
    }

    /// The files that hold the schema. Fails if there are none.
    pub fn schema_paths(&self) -> Outcome<Vec<PathBuf>> {
        let paths = self.schema_paths_if_any()?;
        if paths.is_empty() {
            return Err(Failure::usage(
                "found no schema: pass --schema PATH, set `schema` in orm.toml, or put a schema! block under src/\n  \
                 `orm init` writes one to start from",
            ));
        }
        Ok(paths)
    }

    pub fn schema_paths_if_any(&self) -> Outcome<Vec<PathBuf>> {
        if !self.schema.is_empty() {
            return sources::expand(&self.schema);
        }
        let configured: Vec<PathBuf> = self.config.schema.iter().map(|path| self.root.join(path)).collect();
        let src = self.root.join("src");
        if configured.is_empty() && src.is_dir() { sources::expand(&[src]) } else { sources::expand(&configured) }
    }

    /// The folder of versioned migrations, which need not exist.
    pub fn migrations_folder(&self) -> PathBuf {
        let configured = self.config.migrations.as_deref().unwrap_or(Path::new(USUAL_MIGRATIONS_FOLDER));
        self.migrations.clone().unwrap_or_else(|| self.root.join(configured))
    }

    /// Whether somebody chose that folder. `orm init` writes the usual name into `orm.toml`, so that is no choice.
    pub fn names_migrations_folder(&self) -> bool {
        let is_unusual = |path: &PathBuf| path != Path::new(USUAL_MIGRATIONS_FOLDER);
        self.migrations.is_some() || self.config.migrations.as_ref().is_some_and(is_unusual)
    }

    /// The back ends that `orm.toml` wants migrations for.
    pub fn backends(&self) -> &[String] {
        &self.config.backends
    }
}

/// The nearest folder, from here up, with an `orm.toml` or a `Cargo.toml`; else this one.
fn find_root() -> PathBuf {
    folders_upward()
        .find(|folder| folder.join(CONFIG_FILE).is_file() || folder.join("Cargo.toml").is_file())
        .unwrap_or_default()
}

/// The empty path, `..`, `../..` and so on, up to the top of the file system.
fn folders_upward() -> impl Iterator<Item = PathBuf> {
    let depth = env::current_dir().map_or(1, |here| here.ancestors().count());
    (0..depth).map(|levels| std::iter::repeat_n("..", levels).collect())
}

/// Reads a settings file. Only its comments can be in a legacy encoding unnoticed: callers check the values.
fn read_settings(path: &Path) -> Outcome<Option<String>> {
    match std::fs::read(path) {
        Ok(bytes) => Ok(Some(orm_schema::encoding::decode_text(&bytes))),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Failure::io("read", path, &error)),
    }
}

/// Refuses a value in which decoding had to replace bytes.
fn require_unicode(path: &Path, setting: &str, value: &str) -> Outcome<()> {
    if value.contains(char::REPLACEMENT_CHARACTER) {
        return Err(Failure::new(format!("{}: {setting} is not UTF-8; save the file as UTF-8", path.display())));
    }
    Ok(())
}
