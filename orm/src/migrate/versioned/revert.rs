//! Undoing migrations.

use orm_migrate::versioned::{Direction, Entry, Folder, Kind, State};

use super::Migrations;
use super::job::Job;
use super::preview::plan_jobs;
use super::queue::run_jobs;
use crate::migrate::history::History;
use crate::migrate::{MigrateOptions, Plan};
use crate::{Db, Dialect, Error, ErrorKind, Result};

/// How much to undo.
#[derive(Clone, Copy, Debug)]
pub enum Extent<'a> {
    /// This many migrations, the last applied first.
    Last(usize),
    /// All that were applied after the one with this name.
    After(&'a str),
}

/// What [`revert`] would do.
pub async fn plan_revert(db: &Db, migrations: &Migrations, extent: Extent<'_>) -> Result<Plan> {
    let folder = migrations.folder()?;
    plan_jobs(db, &folder, jobs(&History::read_without_lock(db).await?, &folder, extent, db.dialect())?).await
}

/// Runs the down SQL of applied migrations. Each is refused if it would lose data, unless `options` consent.
pub async fn revert(db: &Db, migrations: &Migrations, extent: Extent<'_>, options: &MigrateOptions) -> Result<Plan> {
    let folder = migrations.folder()?;
    // Chosen once: if another process undoes one of them first, this one must not go on to an older one.
    let chosen = jobs(&History::read_without_lock(db).await?, &folder, extent, db.dialect())?;
    if chosen.is_empty() {
        return Ok(Plan::default());
    }
    let is_chosen = |job: &Job| chosen.iter().any(|other| other.name() == job.name());
    let remaining = |history: &History| {
        let count = chosen.iter().filter(|job| history.find(Kind::Sql, job.name()).is_some()).count();
        let jobs = jobs(history, &folder, Extent::Last(count), db.dialect())?;
        match jobs.iter().find(|job| !is_chosen(job)) {
            Some(newer) => Err(refused(format!("migration {} was applied in the meantime", newer.name()))),
            None => Ok(jobs),
        }
    };
    run_jobs(db, &folder, options, remaining).await
}

fn refused(message: String) -> Error {
    Error::new(ErrorKind::Migration, message)
}

fn jobs(history: &History, folder: &Folder, extent: Extent, dialect: Dialect) -> Result<Vec<Job>> {
    let comparison = history.compare(folder)?;
    let mut applied: Vec<&Entry> = comparison.entries.iter().filter(|entry| entry.record.is_some()).collect();
    applied.sort_by_key(|entry| std::cmp::Reverse(entry.record.as_ref().map(|record| record.position)));
    applied.truncate(match extent {
        Extent::Last(count) => count,
        Extent::After(name) => {
            let name = &folder.find(name)?.name;
            let position = applied.iter().position(|entry| entry.name == *name);
            position.ok_or_else(|| refused(format!("migration {name} is not applied")))?
        }
    });
    let job = |entry: &Entry| match (entry.state, entry.migration, &entry.record) {
        (State::Applied | State::PartlyReverted, Some(migration), Some(record)) => {
            Job::new(entry, Direction::Down, migration.script(Direction::Down, dialect)?, record.clone())
        }
        // The down SQL of an edited migration may be about changes that this database never had.
        _ => Err(refused(entry.problem().unwrap_or_else(|| {
            format!(
                "migration {0} is only partly applied: finish it with `orm migrate`, or undo that part by hand and run \
                 `orm migrate resolve {0} --not-applied`",
                entry.name
            )
        }))),
    };
    applied.into_iter().map(job).collect()
}
