//! Automatic migration: inspect, compare, judge, apply.

use std::time::Instant;

use orm_migrate::versioned::{HISTORY_TABLE, Kind};
use orm_migrate::{Catalog, Changes, Probe};
use orm_schema::Model;

use super::history::History;
use super::plan::bullets;
use super::{MigrateOptions, Plan, Problem, Progress, Session, Step, compare, dependents, guard, session};
use crate::{Db, Dialect, Error, ErrorKind, Result, Tx};

pub(crate) async fn plan_model(db: &Db, model: &Model) -> Result<Plan> {
    let wanted = Catalog::from_model(model, db.dialect())?;
    let mut tx = session::onlooker(db).await?;
    let planned = plan(&mut tx, wanted).await;
    tx.rollback().await;
    planned.map(|(plan, _)| plan)
}

pub(crate) async fn migrate_model(db: &Db, model: &Model, options: &MigrateOptions) -> Result<Plan> {
    let wanted = Catalog::from_model(model, db.dialect())?;
    let mut session = Session::open(db, options).await?;
    let migrated = migrate(&mut session, wanted, options).await;
    session.close().await;
    migrated
}

pub(super) async fn changes(tx: &mut Tx, wanted: Catalog) -> Result<(Changes, Catalog)> {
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
    problems.extend(guard::judge(tx, &probes).await?);
    notes.extend(broken.notes);
    Ok((Plan { steps: steps.into_iter().map(Step).collect(), problems, notes }, probes))
}

/// A schema is easily passed where the migrations were meant.
async fn versioned_warning(tx: &mut Tx) -> Result<Option<String>> {
    // An application's login may have no right to that table.
    let history = session::attempt(tx, async |tx| History::read(tx).await).await?;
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
    plan.check(options.allows_data_loss)?;
    for warning in plan.notes.iter().cloned().chain(plan.problems.iter().map(ToString::to_string)) {
        tracing::warn!(target: "orm", "{warning}");
    }
    if plan.is_empty() {
        return Ok(plan);
    }
    let dialect = session.tx().dialect();
    if dialect == Dialect::Postgres && !options.allows_data_loss {
        // The application may have written since we looked. Only now is it worth stopping it to look again.
        probes.retain(Probe::may_find_loss);
        guard::lock_tables(session.tx(), &probes)
            .await
            .map_err(|error| explain(error, "cannot start the migration"))?;
        plan.problems = guard::judge(session.tx(), &probes).await?;
        plan.check(false)?;
    }

    session.allow_zero_dates().await?;
    let rebuilds = plan.steps.iter().any(|step| step.0.rebuilds.is_some());
    let orphans = if rebuilds { guard::orphans_before(session.tx()).await? } else { None };
    for (done, step) in plan.steps.iter().enumerate() {
        let progress = Progress { step, number: done + 1, total: plan.steps.len(), elapsed: None };
        options.report(progress);
        let started = Instant::now();
        apply(session, step).await.map_err(|error| step_failed(error, &plan.steps, done, dialect))?;
        options.report(Progress { elapsed: Some(started.elapsed()), ..progress });
    }
    if let Some(before) = orphans {
        guard::check_orphans(session.tx(), before).await?;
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

/// Puts `context` before the cause. What the caller may want to try again keeps its kind.
fn explain(error: Error, context: &str) -> Error {
    let error = super::plan::abridge(error);
    match error.kind() {
        ErrorKind::Timeout => {
            let message = format!("{context}: another transaction held a table for too long ({error})");
            error.with_message(message)
        }
        ErrorKind::Connection | ErrorKind::Conflict | ErrorKind::CommitUnknown | ErrorKind::ReadOnly => {
            error.context(context)
        }
        _ => error.context(context).with_kind(ErrorKind::Migration),
    }
}

fn step_failed(error: Error, steps: &[Step], done: usize, dialect: Dialect) -> Error {
    let (applied, left) = steps.split_at(done);
    let error = explain(error, &format!("cannot {}", left.first().map(Step::summary).unwrap_or_default()));
    let outcome = match applied {
        _ if !dialect.is_mysql_family() => "; nothing was changed".into(),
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
