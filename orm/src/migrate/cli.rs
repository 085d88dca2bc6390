//! What the `orm` command needs beyond the public API.

use orm_migrate::pull::{Pulled, Samples, sample_queries};
use orm_migrate::versioned::Folder;
use orm_schema::Model;

pub use super::automatic::{differences, other_differences};
use super::session::read_only_connection;
pub use super::versioned::{
    Extent, MigrationStatus, Status, forget, plan_baseline, plan_revert, record, revert, status,
};
use super::{MigrateOptions, Migrations, Plan, automatic, compare};
pub use crate::backend::migration::Open;
use crate::backend::migration::{inspect, read_only_sql};
use crate::url::Url;
use crate::{Db, Result, Tx, backend};

/// Connects, with no more effect on a database's file than `open` allows.
pub async fn connect(text: &str, open: Open) -> Result<Db> {
    let url = Url::parse(text)?;
    let restricted = backend::of(url.family.dialect()).restricted_url(url, open);
    Db::connect(restricted.as_deref().unwrap_or(text)).await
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

/// The schema of the database.
pub async fn pull(db: &Db) -> Result<Pulled> {
    let mut tx = read_only_connection(db).await?;
    let pulled = pull_from(&mut tx).await;
    tx.rollback().await;
    pulled
}

async fn pull_from(tx: &mut Tx) -> Result<Pulled> {
    let mut catalog = inspect(tx).await?;
    compare::read_exact_defaults(tx, &mut catalog, |_| true).await?;
    let mut samples = Samples::new();
    for (column, sql) in sample_queries(&catalog) {
        let found = tx.fetch(&read_only_sql(sql), |row| row.read::<Option<String>>()).await?;
        samples.insert(column, found.into_iter().flatten().collect());
    }
    orm_migrate::pull::pull(&catalog, &samples)
}
