//! Named data migrations: finding those that belong to a database, and running each once.

use std::collections::HashMap;
use std::time::Instant;

use futures_core::future::BoxFuture;
use orm_migrate::versioned::Kind;
use orm_migrate::{Catalog, Coverage, readable};

use super::history::{History, new_record};
use super::refusal::shortened;
use super::{MigrateOptions, Progress, Session, Step, session};
use crate::backend::migration::inspect_covering;
use crate::{Db, Dialect, Error, ErrorKind, Result, Schema, Tx, schema};

/// What `#[orm::data_migration]` registers.
#[allow(missing_docs)]
pub struct DataMigration {
    pub name: &'static str,
    pub module: &'static str,
    pub schema: &'static Schema,
    pub run: for<'a> fn(&'a mut Tx) -> BoxFuture<'a, Result<()>>,
}

/// Those of the whole program. The linker gathers them by this name, which two versions of this crate must not share.
#[linkme::distributed_slice]
pub static ORM_0_1_DATA_MIGRATIONS: [DataMigration];

/// Which of a program's data migrations are for the database at hand.
#[derive(Clone)]
pub enum Scope {
    Chosen(Vec<&'static DataMigration>),
    /// Those whose schema's tables and columns are all there.
    Fitting,
}

impl Scope {
    /// Those of these schemas, and of the blocks that their `extern` entities come from.
    pub(super) fn of(schemas: &[&Schema]) -> Scope {
        let blocks = schema::blocks(schemas);
        Scope::Chosen(all().filter(|one| blocks.iter().any(|&block| std::ptr::eq(block, one.schema))).collect())
    }
}

fn all() -> impl Iterator<Item = &'static DataMigration> {
    ORM_0_1_DATA_MIGRATIONS.iter()
}

impl DataMigration {
    pub(super) fn step(&self) -> Step {
        Step(orm_migrate::Step { summary: format!("run data migration {}", self.name), ..Default::default() })
    }
}

/// Those that have yet to run, in order. A program with none pays for no query.
pub(super) async fn pending(db: &Db, scope: &Scope) -> Result<Vec<&'static DataMigration>> {
    let mut pending = match scope {
        Scope::Chosen(chosen) => chosen.clone(),
        Scope::Fitting => all().collect(),
    };
    if pending.is_empty() {
        return Ok(pending);
    }
    require_distinct_names()?;
    let history = History::read_without_lock(db).await?;
    pending.retain(|one| history.find(Kind::Data, one.name).is_none());
    if matches!(scope, Scope::Fitting) && !pending.is_empty() {
        let wanted: Vec<_> = pending.iter().map(|one| tables_of(one, db.dialect())).collect();
        let mut coverage = Coverage::default();
        wanted
            .iter()
            .flatten()
            .flat_map(|catalog| &catalog.tables)
            .for_each(|table| coverage.add_schema_of(&table.name));
        let mut tx = session::read_only_connection(db).await?;
        let live = inspect_covering(&mut tx, &coverage).await;
        tx.rollback().await;
        let (live, mut wanted) = (live?, wanted.into_iter());
        pending.retain(|one| wanted.next().flatten().is_some_and(|wanted| fits(one, &wanted, &live)));
    }
    pending.sort_by_key(|one| one.name);
    Ok(pending)
}

/// Two schemas may share a database, where the second of two namesakes would pass for done.
fn require_distinct_names() -> Result<()> {
    let mut modules = HashMap::new();
    for DataMigration { name, module, .. } in all() {
        if let Some(other) = modules.insert(name, module) {
            let message = format!(
                "two data migrations are called {name}, in {other} and {module}; give the one that has never run another name"
            );
            return Err(Error::new(ErrorKind::Migration, message));
        }
    }
    Ok(())
}

/// `None` for a schema that this back end cannot hold, which is some other database's.
fn tables_of(migration: &DataMigration, dialect: Dialect) -> Option<Catalog> {
    let mut model = schema::link(&[migration.schema]).ok()?;
    model.entities.iter_mut().for_each(|entity| entity.no_migrate = false);
    Catalog::from_model(&model, dialect).ok()
}

fn fits(migration: &DataMigration, wanted: &Catalog, live: &Catalog) -> bool {
    let mut absent = Vec::new();
    for table in &wanted.tables {
        let (own, shown) = (live.local_name(&table.name), readable(&table.name));
        let Some(found) = live.tables.iter().find(|found| found.name.eq_ignore_ascii_case(own)) else {
            tracing::debug!(target: "orm", "data migration {} is not for this database: it has no table {shown}", migration.name);
            return false;
        };
        let lacks = |name: &&String| !found.columns.iter().any(|column| column.name.eq_ignore_ascii_case(name));
        absent.extend(
            table.columns.iter().map(|column| &column.name).filter(lacks).map(|name| format!("{shown}.{name}")),
        );
    }
    if !absent.is_empty() {
        let (name, absent) = (migration.name, orm_migrate::versioned::first_few(&absent).join(", "));
        tracing::warn!(target: "orm", "data migration {name} waits until a migration adds {absent}");
    }
    absent.is_empty()
}

/// Runs those that are pending, and gives a step for each that this process ran.
pub(super) async fn run(db: &Db, scope: &Scope, options: &MigrateOptions) -> Result<Vec<Step>> {
    let pending = pending(db, scope).await?;
    if pending.is_empty() {
        return Ok(Vec::new());
    }
    let mut session = Session::open(db, options).await?;
    let steps = run_all(&mut session, &pending, options).await;
    session.close().await;
    steps
}

async fn run_all(session: &mut Session, pending: &[&DataMigration], options: &MigrateOptions) -> Result<Vec<Step>> {
    session.lock().await?;
    session.begin().await?;
    let mut history = History::read(session.tx()).await?;
    history.ensure_table(session.tx()).await?;
    session.commit().await?;

    let mut steps = Vec::new();
    for (number, migration) in (1..).zip(pending) {
        session.confirm_lock().await?;
        session.begin_for_rows().await?;
        history.refresh(session.tx()).await?;
        if history.find(Kind::Data, migration.name).is_some() {
            session.rollback().await;
            continue;
        }
        let step = migration.step();
        let progress = Progress { step: &step, number, total: pending.len(), elapsed: None };
        options.report(progress);
        let started = Instant::now();
        let failed = |error: Error| shortened(error).context(format_args!("data migration {} failed", migration.name));
        run_one(session, migration, &history).await.map_err(failed)?;
        options.report(Progress { elapsed: Some(started.elapsed()), ..progress });
        steps.push(step);
    }
    Ok(steps)
}

async fn run_one(session: &mut Session, migration: &DataMigration, history: &History) -> Result<()> {
    let positions = history.records.iter().filter(|record| record.kind == Kind::Data).map(|record| record.position);
    let position = positions.max().unwrap_or_default().saturating_add(1);
    (migration.run)(session.tx()).await?;
    session
        .tx()
        .run_sql(&history.table.insert(&new_record(Kind::Data, migration.name, String::new(), position)))
        .await?;
    session.commit().await
}
