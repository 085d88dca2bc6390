//! What the `orm` command needs beyond the public API.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use orm_migrate::pull::{Pulled, Samples, sample_queries};
use orm_migrate::versioned::Folder;
use orm_schema::Model;

use super::session::{onlooker, read};
pub use super::versioned::{
    Extent, MigrationStatus, Status, forget, plan_baseline, plan_revert, record, revert, status,
};
use super::{MigrateOptions, Migrations, Plan, automatic, inspect};
use crate::url::{Family, Url};
use crate::{Db, Result, Tx};

/// What may be done to a SQLite file. A server's database must exist anyway, and connecting does not change it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Open {
    /// Write it, or create it.
    Create,
    /// Write it.
    Write,
    /// Leave it as it is.
    Read,
    /// Leave it as it is, and take a missing one for an empty database.
    ReadOrEmpty,
}

/// Connects, with no more effect on a SQLite file than `open` allows.
pub async fn connect(text: &str, open: Open) -> Result<Db> {
    let url = Url::parse(text)?;
    let file = url.database();
    let is_missing = !file.is_empty() && Path::new(&file).try_exists().is_ok_and(|exists| !exists);
    let mode = match open {
        _ if url.family != Family::Sqlite || url.is_in_memory() => None,
        Open::ReadOrEmpty if is_missing => return Db::connect("sqlite::memory:").await,
        _ if url.parameter("mode").is_some_and(|mode| mode.eq_ignore_ascii_case("ro")) => None,
        Open::Create => None,
        Open::Write => Some("rw"),
        Open::Read | Open::ReadOrEmpty => Some(if is_idle_in_wal_mode(&file) { "rw" } else { "ro" }),
    };
    match mode {
        Some(mode) => Db::connect(url.with_parameter("mode", mode).text()).await,
        None => Db::connect(text).await,
    }
}

/// Reading such a file creates its log, which only a connection that may write removes again.
fn is_idle_in_wal_mode(file: &str) -> bool {
    let mut header = [0; 20];
    let was_read = File::open(file).and_then(|mut file| file.read_exact(&mut header)).is_ok();
    was_read && header.ends_with(&[2, 2]) && !Path::new(&format!("{file}-wal")).exists()
}

/// The migrations of a project that has none.
pub fn no_migrations() -> Migrations {
    Migrations::none()
}

/// The migrations by name, with their snapshots.
pub fn folder(migrations: &Migrations) -> Result<Folder> {
    migrations.folder()
}

/// As [`Db::plan`], for a schema that was read from its source.
pub async fn plan(db: &Db, model: &Model) -> Result<Plan> {
    automatic::plan_model(db, model).await
}

/// As [`Db::migrate_with`], for a schema that was read from its source.
pub async fn migrate(db: &Db, model: &Model, options: &MigrateOptions) -> Result<Plan> {
    automatic::migrate_model(db, model, options).await
}

/// The summary of each step between the database and `model`. No row is read.
pub async fn differences(db: &Db, model: &Model) -> Result<Vec<String>> {
    let wanted = orm_migrate::Catalog::from_model(model, db.dialect())?;
    let mut tx = onlooker(db).await?;
    let changes = automatic::changes(&mut tx, wanted).await;
    tx.rollback().await;
    Ok(changes?.0.steps.into_iter().map(|step| step.summary).collect())
}

/// The schema of the database.
pub async fn pull(db: &Db) -> Result<Pulled> {
    let mut tx = onlooker(db).await?;
    let pulled = pull_from(&mut tx).await;
    tx.rollback().await;
    pulled
}

async fn pull_from(tx: &mut Tx) -> Result<Pulled> {
    let mut catalog = inspect(tx).await?;
    inspect::read_exact_defaults(tx, &mut catalog, |_| true).await?;
    let mut samples = Samples::new();
    for (column, sql) in sample_queries(&catalog) {
        let found = tx.fetch(&read(sql), |row| row.read::<Option<String>>()).await?;
        samples.insert(column, found.into_iter().flatten().collect());
    }
    orm_migrate::pull::pull(&catalog, &samples)
}
