//! Automatic migration: inspect, compare, judge, apply.

use std::time::Instant;

use orm_migrate::versioned::{HISTORY_TABLE, Kind};
use orm_migrate::{Catalog, Changes, Probe, Severity};
use orm_schema::Model;

use super::history::History;
use super::orphans::OrphanCheck;
use super::refusal::{Refusal, bullets, kind_of_failed_step, shortened};
use super::session::read_only_connection;
use super::{MigrateOptions, Plan, Problem, Progress, Session, Step, compare, dependents, probes};
use crate::backend::migration::try_query;
use crate::{Db, Dialect, Error, ErrorKind, Result, Tx, backend};

const REFUSAL: Refusal = Refusal {
    for_loss: "the migration would lose data, so nothing was changed",
    for_impossible: "the migration cannot succeed, so nothing was changed",
    if_both: Severity::Loss,
};

pub(super) async fn plan_model(db: &Db, model: &Model) -> Result<Plan> {
    let wanted = Catalog::from_model(model, db.dialect())?;
    let mut tx = read_only_connection(db).await?;
    let planned = plan(&mut tx, wanted).await;
    tx.rollback().await;
    planned.map(|(plan, _)| plan)
}

pub(super) async fn migrate_model(db: &Db, model: &Model, options: &MigrateOptions) -> Result<Plan> {
    let wanted = Catalog::from_model(model, db.dialect())?;
    let mut session = Session::open(db, options).await?;
    let migrated = migrate(&mut session, wanted, options).await;
    session.close().await;
    migrated
}

/// The summary of each step between the database and `model`. No row is read.
pub async fn differences(db: &Db, model: &Model) -> Result<Vec<String>> {
    other_differences(db, model, &[]).await
}

/// The same, without the steps that are `known` already.
pub async fn other_differences(db: &Db, model: &Model, known: &[orm_migrate::Step]) -> Result<Vec<String>> {
    let wanted = Catalog::from_model(model, db.dialect())?;
    let mut tx = read_only_connection(db).await?;
    let changes = changes(&mut tx, wanted).await;
    tx.rollback().await;
    Ok(changes?
        .0
        .steps
        .into_iter()
        .filter(|step| !known.iter().any(|other| step.does_the_same_as(other)))
        .map(|step| step.summary)
        .collect())
}

async fn changes(tx: &mut Tx, wanted: Catalog) -> Result<(Changes, Catalog)> {
    compare::with_live(
        tx,
        |live, spellings| orm_migrate::diff(live, wanted.clone(), spellings),
        |changes| Some(changes),
    )
    .await
}

async fn plan(tx: &mut Tx, wanted: Catalog) -> Result<(Plan, Vec<Probe>)> {
    let (Changes { steps, probes, problems, mut notes }, live) = changes(tx, wanted).await?;
    if live.table(HISTORY_TABLE).is_some() {
        notes.extend(versioned_warning(tx).await?);
    }
    let broken = dependents::judge(tx, steps.iter().flat_map(|step| &step.changes).collect(), |_| false).await?;
    let mut problems: Vec<_> = problems.into_iter().map(Problem).chain(broken.problems).collect();
    problems.extend(probes::judge(tx, &probes).await?);
    notes.extend(broken.notes);
    Ok((Plan { steps: steps.into_iter().map(Step).collect(), problems, notes, dialect: Some(tx.dialect()) }, probes))
}

/// A schema is easily passed where the migrations were meant.
async fn versioned_warning(tx: &mut Tx) -> Result<Option<String>> {
    // An application's login may have no right to that table.
    let history = try_query(tx, async |tx| History::read(tx).await).await?;
    let is_versioned = history.is_ok_and(|history| history.records.iter().any(|record| record.kind == Kind::Sql));
    Ok(is_versioned.then(|| {
        "this database has had versioned migrations, but is being compared with the schema itself: no migration file \
         runs, and no change is recorded; to apply the files, call `db.migrate(orm::migrations!(\"migrations\"))`"
            .into()
    }))
}

async fn migrate(session: &mut Session, wanted: Catalog, options: &MigrateOptions) -> Result<Plan> {
    session.begin_locked().await?;
    let (mut plan, mut probes) = plan(session.tx(), wanted).await?;
    REFUSAL.check(&plan.problems, options.allows_data_loss)?;
    for warning in plan.notes.iter().cloned().chain(plan.problems.iter().map(ToString::to_string)) {
        tracing::warn!(target: "orm", "{warning}");
    }
    if plan.is_empty() {
        return Ok(plan);
    }
    let dialect = session.tx().dialect();
    if !options.allows_data_loss {
        // The application may have written since we looked. Only now is it worth stopping it to look again.
        probes.retain(Probe::may_find_loss);
        let tables = probes.iter().map(|probe| probe.table.as_str()).collect();
        let locked = session.backend().lock_tables(session.tx(), tables).await;
        if locked.map_err(|error| with_context(error, "cannot start the migration"))? {
            plan.problems = probes::judge(session.tx(), &probes).await?;
            REFUSAL.check(&plan.problems, false)?;
        }
    }

    session.accept_old_tables().await?;
    let rebuilds = plan.steps.iter().any(|step| step.0.is_rebuild);
    let orphans = if rebuilds { OrphanCheck::start(session.tx()).await? } else { None };
    for (done, step) in plan.steps.iter().enumerate() {
        let progress = Progress { step, number: done + 1, total: plan.steps.len(), elapsed: None };
        options.report(progress);
        let started = Instant::now();
        apply(session, step).await.map_err(|error| step_failed(error, &plan.steps, done, dialect))?;
        options.report(Progress { elapsed: Some(started.elapsed()), ..progress });
    }
    if let Some(check) = orphans {
        check.finish(session.tx()).await?;
    }
    session.commit().await?;
    Ok(plan)
}

async fn apply(session: &mut Session, step: &Step) -> Result<()> {
    session.confirm_lock().await?;
    for statement in step.sql() {
        session.tx().run_script(statement).await?;
    }
    Ok(())
}

/// Puts `context` before the cause of a step's failure.
fn with_context(error: Error, context: &str) -> Error {
    let (kind, error) = (kind_of_failed_step(&error), shortened(error));
    if kind != ErrorKind::Timeout {
        return error.context(context).with_kind(kind);
    }
    let message = format!("{context}: another transaction held a table for too long ({error})");
    error.with_message(message)
}

fn step_failed(error: Error, steps: &[Step], done: usize, dialect: Dialect) -> Error {
    let (applied, left) = steps.split_at(done);
    let error = with_context(error, &format!("cannot {}", left.first().map(Step::summary).unwrap_or_default()));
    let outcome = match applied {
        _ if backend::of(dialect).has_transactional_ddl() => "; nothing was changed".into(),
        [] => format!("\nno step was applied; left for the next run:{}", bullets(left)),
        _ => format!(
            "\n{dialect} cannot undo the steps applied:{}\nleft for the next run:{}",
            bullets(applied),
            bullets(left)
        ),
    };
    let message = format!("{error}{outcome}");
    error.with_message(message)
}
