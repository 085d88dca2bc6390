//! What the `orm` command needs beyond the public API.

use orm_migrate::Catalog;
use orm_migrate::pull::Pulled;
use orm_migrate::versioned::Folder;
use orm_schema::Model;

pub use super::automatic::{differences, other_differences};
use super::session::read_only_connection;
pub use super::versioned::{
    Extent, MigrationStatus, Status, forget, plan_baseline, plan_revert, record, revert, status,
};
use super::{MigrateOptions, Migrations, Plan, automatic, compare};
pub use crate::backend::adoption::Dump;
pub use crate::backend::migration::Open;
use crate::backend::migration::{inspect_covering, read_only_sql, try_query};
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
    let survey = backend::adopting(tx.dialect()).survey(tx).await;
    let mut survey = survey.map_err(|error| error.context("cannot inspect the database"))?;
    let mut catalog = exact_catalog(tx, survey.schemas.clone()).await?;
    survey.unqualify(&mut catalog);
    for ((table, column), sql) in survey.sample_queries(&catalog) {
        let sql = read_only_sql(sql);
        match try_query(tx, async |tx| tx.fetch(&sql, |row| row.read::<Option<String>>()).await).await? {
            Ok(found) => drop(survey.samples.insert((table, column), found.into_iter().flatten().collect())),
            Err(error) => {
                survey.remarks.push(format!("the values of {table}.{column}, which were not looked at: {error}"))
            }
        }
    }
    orm_migrate::pull::pull(&catalog, &survey)
}

async fn exact_catalog(tx: &mut Tx, schemas: Vec<String>) -> Result<Catalog> {
    let mut catalog = inspect_covering(tx, &orm_migrate::Coverage { schemas, ..Default::default() }).await?;
    compare::read_exact_defaults(tx, &mut catalog, |_| true).await?;
    Ok(catalog)
}

/// The SQL that rebuilds the database which `db` reached by this URL.
pub async fn dump(db: &Db, url: &str) -> Result<Dump> {
    let mut tx = read_only_connection(db).await?;
    let catalog = exact_catalog(&mut tx, Vec::new()).await;
    tx.rollback().await;
    drop(tx);
    let dump = backend::adopting(db.dialect()).dump(db, &Url::parse(url)?, &catalog?).await?;
    dump.verify(db.dialect()).map_err(|error| error.context("this database cannot be written as a migration"))?;
    Ok(dump)
}
