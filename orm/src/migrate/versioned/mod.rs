//! Versioned migrations: reviewed SQL, recorded by name and checksum.

mod apply;
mod checkpoint;
mod consent;
mod failure;
mod files;
mod fitting;
mod guards;
mod job;
mod preview;
mod queue;
mod record;
mod revert;
mod run;
mod substitute;

use std::fmt;
use std::path::Path;

use orm_migrate::versioned::{File, Folder, State};

pub use self::record::{MigrationStatus, Status, forget, plan_baseline, record, status};
pub use self::revert::{Extent, plan_revert, revert};
use super::data::Scope;
use super::{MigrateOptions, Plan};
use crate::{Db, Result, Schema};

/// The versioned migrations of a project, for [`Db::migrate`](crate::Db::migrate) and [`Db::plan`](crate::Db::plan).
///
/// [`migrations!`](crate::migrations) embeds them in the program.
///
/// ```
/// # use orm::prelude::*;
/// # #[tokio::main] async fn main() -> orm::Result<()> {
/// # let db = Db::connect("sqlite::memory:").await?;
/// // In a rolling deploy, this program may start after a newer one has migrated.
/// let migrations = orm::migrations!("migrations").allow_missing();
/// assert_eq!(db.migrate(&migrations).await?.to_string(), "apply 1_create_tag");
/// assert!(db.plan(&migrations).await?.is_empty());
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[must_use]
pub struct Migrations {
    files: Vec<File>,
    /// For embedded files: the crate's folder when it was compiled, and theirs within it.
    origin: Option<(&'static str, &'static str)>,
    tolerated: Vec<State>,
    pub(super) data: Scope,
}

impl Migrations {
    fn new(files: Vec<File>) -> Self {
        Self { files, origin: None, tolerated: Vec::new(), data: Scope::Fitting }
    }

    /// Reads a folder now, for a program that ships its migrations beside it. This blocks while it reads.
    pub fn from_folder(path: impl AsRef<Path>) -> Result<Self> {
        files::read(path.as_ref()).map(Self::new)
    }

    /// What `migrations!` expands to.
    #[doc(hidden)]
    pub fn embedded(root: &'static str, folder: &'static str, files: &[(&'static str, &'static [u8])]) -> Self {
        let files = files.iter().map(|&(path, bytes)| File { path: path.into(), bytes: bytes.into() });
        Self { origin: Some((root, folder)), ..Self::new(files.collect()) }
    }

    /// Applies a migration even though a later one is already applied, as happens when branches merge.
    pub fn allow_out_of_order(mut self) -> Self {
        self.tolerated.push(State::OutOfOrder);
        self
    }

    /// Accepts a database that has had migrations which are not among these.
    pub fn allow_missing(mut self) -> Self {
        self.tolerated.push(State::Missing);
        self
    }

    /// Runs only the [data migrations](macro@crate::data_migration) of these schemas, and with none runs none.
    ///
    /// Otherwise each data migration of the program runs if the database has all its schema's tables and columns.
    pub fn data_migrations_of(self, schemas: &[&Schema]) -> Self {
        Self { data: Scope::of(schemas), ..self }
    }

    pub(super) fn none() -> Self {
        Self::new(Vec::new())
    }

    pub(super) fn folder(&self) -> Result<Folder> {
        if let Some((root, folder)) = self.origin {
            files::require_fresh(root, folder, &self.files)?;
        }
        Folder::new(self.files.iter().cloned())
    }
}

pub(super) async fn plan(db: &Db, migrations: &Migrations) -> Result<Plan> {
    let folder = migrations.folder()?;
    Ok(with_warnings(apply::plan(db, migrations).await?, folder))
}

pub(super) async fn apply(db: &Db, migrations: &Migrations, options: &MigrateOptions) -> Result<Plan> {
    let folder = migrations.folder()?;
    folder.warnings.iter().for_each(|warning| tracing::warn!(target: "orm", "{warning}"));
    Ok(with_warnings(apply::apply(db, migrations, options).await?, folder))
}

fn with_warnings(mut plan: Plan, folder: Folder) -> Plan {
    plan.notes.extend(folder.warnings);
    plan
}

impl fmt::Debug for Migrations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let paths: Vec<&str> = self.files.iter().map(|file| &*file.path).collect();
        f.debug_struct("Migrations").field("files", &paths).finish_non_exhaustive()
    }
}
