//! Applying what is pending.

use orm_migrate::versioned::{Comparison, Direction, Folder, Kind};

use super::Migrations;
use super::job::Job;
use super::preview::plan_jobs;
use super::queue::run_jobs;
use crate::migrate::history::{History, new_record};
use crate::migrate::{MigrateOptions, Plan};
use crate::{Db, Dialect, Error, ErrorKind, Result};

pub(crate) async fn plan(db: &Db, migrations: &Migrations) -> Result<Plan> {
    let history = History::read_without_lock(db).await?;
    let folder = migrations.folder()?;
    plan_jobs(db, &folder, jobs(&history, &folder, migrations, db.dialect())?).await
}

pub(crate) async fn apply(db: &Db, migrations: &Migrations, options: &MigrateOptions) -> Result<Plan> {
    let folder = migrations.folder()?;
    // Most start-ups have nothing to do, and need no lock to see that.
    let history = History::read_without_lock(db).await?;
    let comparison = history.compare(&folder)?;
    let is_settled =
        comparison.require_consistent(&migrations.tolerated).is_ok() && comparison.pending().next().is_none();
    if is_settled && !comparison.entries.iter().any(|entry| entry.is_inherited) {
        return Ok(Plan::default());
    }
    run_jobs(db, &folder, options, |history| jobs(history, &folder, migrations, db.dialect())).await
}

/// Every pending file is parsed here, so that a mistake in the last stops the first.
fn jobs(history: &History, folder: &Folder, migrations: &Migrations, dialect: Dialect) -> Result<Vec<Job>> {
    let comparison = history.compare(folder)?;
    comparison.require_consistent(&migrations.tolerated)?;
    let mut jobs = Vec::new();
    for (position, entry) in comparison.next_positions().zip(comparison.pending()) {
        let Some(migration) = entry.migration else { continue };
        let script = migration.script(Direction::Up, dialect)?;
        let applied = new_record(Kind::Sql, &entry.name, script.checksum.clone(), position);
        jobs.push(Job::new(entry, Direction::Up, script, applied)?);
    }
    refuse_to_start_over(history, &comparison, &jobs)?;
    Ok(jobs)
}

/// A database with no history may still have its tables, from automatic migrations or from another tool.
fn refuse_to_start_over(history: &History, comparison: &Comparison, jobs: &[Job]) -> Result<()> {
    let Some(first) = jobs.first().filter(|_| comparison.entries.iter().all(|entry| entry.record.is_none())) else {
        return Ok(());
    };
    // After anything else, such as a DROP, there is no telling.
    let creations = first.script.statements().take_while(|statement| statement.only_adds());
    let Some(table) =
        creations.filter_map(|statement| statement.created_table()).find(|table| history.tables.contains(table))
    else {
        return Ok(());
    };
    let message = format!(
        "migration {} creates table {table}, which this database already has; if it has all that the migration makes, \
         record that with `orm migrate baseline {0}`",
        first.name()
    );
    Err(Error::new(ErrorKind::Migration, message))
}
