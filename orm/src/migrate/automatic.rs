//! Automatic migration: inspect, compare, judge, apply.

use std::ops::Range;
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

/// For after the commit that a new label needs before it can be used.
const LATE_REFUSAL: Refusal = Refusal {
    for_loss: "the migration would lose data, so it added its enum labels and changed no table",
    for_impossible: "the migration cannot succeed, so it added its enum labels and changed no table",
    if_both: Severity::Loss,
};

pub(super) async fn plan_model(db: &Db, model: &Model) -> Result<Plan> {
    let wanted = Catalog::to_migrate(model, db.dialect())?;
    let mut tx = read_only_connection(db).await?;
    let judged = judge(&mut tx, &wanted).await;
    tx.rollback().await;
    let Judged { mut plan, unjudged, .. } = judged?;
    let note =
        |subject| format!("{subject} needs a type that is not there yet, so the rows are judged when it is migrated");
    plan.notes.extend(unjudged.iter().map(note));
    Ok(plan)
}

pub(super) async fn migrate_model(db: &Db, model: &Model, options: &MigrateOptions) -> Result<Plan> {
    let wanted = Catalog::to_migrate(model, db.dialect())?;
    let mut session = Session::open(db, options).await?;
    let migrated = migrate(&mut session, &wanted, options).await;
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
    let changes = changes(&mut tx, &wanted).await;
    tx.rollback().await;
    Ok(changes?
        .0
        .steps
        .into_iter()
        .filter(|step| !known.iter().any(|other| step.does_the_same_as(other)))
        .map(|step| step.summary)
        .collect())
}

async fn changes(tx: &mut Tx, wanted: &Catalog) -> Result<(Changes, Catalog)> {
    compare::with_live(
        tx,
        &wanted.coverage(),
        |live, spellings| orm_migrate::diff(live, wanted.clone(), spellings),
        |changes| Some(changes),
    )
    .await
}

/// A plan, and the questions that it was judged by.
struct Judged {
    plan: Plan,
    probes: Vec<Probe>,
    /// The subjects of those that cannot be asked before its groundwork has run.
    unjudged: Vec<String>,
}

async fn judge(tx: &mut Tx, wanted: &Catalog) -> Result<Judged> {
    let (Changes { steps, probes, problems, mut notes }, live) = changes(tx, wanted).await?;
    if live.table(HISTORY_TABLE).is_some() {
        notes.extend(versioned_warning(tx).await?);
    }
    let broken = dependents::judge(tx, steps.iter().flat_map(|step| &step.changes).collect(), |_| false).await?;
    let mut problems: Vec<_> = problems.into_iter().map(Problem).chain(broken.problems).collect();
    let (found, waiting) = probes::judge_before(tx, &probes, &steps).await?;
    let unjudged = waiting.into_iter().map(|probe| probe.subject.clone()).collect();
    problems.extend(found);
    notes.extend(broken.notes);
    let plan = Plan { steps: steps.into_iter().map(Step).collect(), problems, notes, dialect: Some(tx.dialect()) };
    Ok(Judged { plan, probes, unjudged })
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

async fn migrate(session: &mut Session, wanted: &Catalog, options: &MigrateOptions) -> Result<Plan> {
    session.begin_locked().await?;
    let Judged { mut plan, mut probes, unjudged } = judge(session.tx(), wanted).await?;
    REFUSAL.check(&plan.problems, options.allows_data_loss)?;
    let has_committed = plan.steps.iter().any(|step| step.0.must_commit);
    let (mut done, refusal) = (0, if has_committed { &LATE_REFUSAL } else { &REFUSAL });
    if has_committed || !unjudged.is_empty() {
        // The probes that it prepares would go on using a type whose creation is rolled back.
        session.close_connection_afterwards();
        done = plan.steps.iter().take_while(|step| step.0.is_groundwork).count();
        apply(session, &plan.steps, 0..done, false, options).await?;
        if has_committed {
            session.commit().await?;
            session.begin_locked().await?;
        }
        let rest = judge(session.tx(), wanted).await?;
        plan.steps.truncate(done);
        plan.steps.extend(rest.plan.steps);
        (plan.problems, probes) = (rest.plan.problems, rest.probes);
        if !rest.unjudged.is_empty() {
            plan.problems.extend(probes::judge(session.tx(), &probes).await?);
        }
        refusal.check(&plan.problems, options.allows_data_loss)?;
    }
    for warning in plan.notes.iter().cloned().chain(plan.problems.iter().map(ToString::to_string)) {
        tracing::warn!(target: "orm", "{warning}");
    }
    if plan.is_empty() {
        return Ok(plan);
    }
    if !options.allows_data_loss {
        // The application may have written since we looked. Only now is it worth stopping it to look again.
        probes.retain(Probe::may_find_loss);
        let tables = probes.iter().map(|probe| probe.table.as_str()).collect();
        let locked = session.backend().lock_tables(session.tx(), tables).await;
        if locked.map_err(|error| with_context(error, "cannot start the migration"))? {
            plan.problems = probes::judge(session.tx(), &probes).await?;
            refusal.check(&plan.problems, false)?;
        }
    }

    session.accept_old_tables().await?;
    let rebuilds = plan.steps.iter().any(|step| step.0.is_rebuild);
    let orphans = if rebuilds { OrphanCheck::start(session.tx()).await? } else { None };
    apply(session, &plan.steps, done..plan.steps.len(), has_committed, options).await?;
    if let Some(check) = orphans {
        check.finish(session.tx()).await?;
    }
    session.commit().await?;
    Ok(plan)
}

/// Runs the `steps` at these `positions`.
async fn apply(
    session: &mut Session,
    steps: &[Step],
    positions: Range<usize>,
    has_committed: bool,
    options: &MigrateOptions,
) -> Result<()> {
    let dialect = session.tx().dialect();
    for (done, step) in steps.iter().enumerate().take(positions.end).skip(positions.start) {
        let progress = Progress { step, number: done + 1, total: steps.len(), elapsed: None };
        options.report(progress);
        let started = Instant::now();
        run(session, step).await.map_err(|error| step_failed(error, steps, done, has_committed, dialect))?;
        options.report(Progress { elapsed: Some(started.elapsed()), ..progress });
    }
    Ok(())
}

async fn run(session: &mut Session, step: &Step) -> Result<()> {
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

fn step_failed(error: Error, steps: &[Step], done: usize, has_committed: bool, dialect: Dialect) -> Error {
    let (applied, left) = steps.split_at(done);
    let error = with_context(error, &format!("cannot {}", left.first().map(Step::summary).unwrap_or_default()));
    let outcome = match applied {
        _ if has_committed => "; the new enum labels stay, and no table was changed".into(),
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
