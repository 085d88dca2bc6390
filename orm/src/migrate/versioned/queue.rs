//! Running one SQL file after another, under the lock.

use std::time::Instant;

use orm_migrate::versioned::{Folder, Replay, Statement};

use super::job::Job;
use super::record::{copy_foreign_history, save_all};
use super::run::{Ending, Run};
use crate::migrate::history::History;
use crate::migrate::{MigrateOptions, Plan, Progress, Session};
use crate::{Db, Result};

/// Takes the lock, and runs the jobs that `choose` finds in the history as it is then.
pub(super) async fn run_jobs(
    db: &Db,
    folder: &Folder,
    options: &MigrateOptions,
    choose: impl Fn(&History) -> Result<Vec<Job>>,
) -> Result<Plan> {
    let mut plan = Plan { dialect: Some(db.dialect()), ..Plan::default() };
    let mut replay = None;
    loop {
        let mut session = Session::open(db, options).await?;
        // The SQL may set anything on its connection.
        session.close_connection_afterwards();
        let ending = run_in_session(&mut session, folder, options, &choose, &mut replay, &mut plan).await;
        session.close().await;
        if ending? == Ending::Finished {
            return Ok(plan);
        }
    }
}

async fn run_in_session(
    session: &mut Session,
    folder: &Folder,
    options: &MigrateOptions,
    choose: &impl Fn(&History) -> Result<Vec<Job>>,
    replay: &mut Option<Replay>,
    plan: &mut Plan,
) -> Result<Ending> {
    session.lock().await?;
    session.begin().await?;
    let mut history = History::read(session.tx()).await?;
    let replay = replay.get_or_insert_with(|| Replay::new(!history.tables.is_empty()));
    let inherited = copy_foreign_history(&history, folder)?;
    if !inherited.is_empty() {
        return save_all(session, &history, inherited).await.map(|()| Ending::StartOver);
    }
    let mut jobs = choose(&history)?;
    if !jobs.is_empty() {
        history.ensure_table(session.tx()).await?;
        history.ensure_foreign_tables(session.tx(), jobs.iter().map(|job| &job.script).collect()).await?;
    }
    session.commit().await?;
    session.accept_old_tables().await?;

    let total = plan.steps.len() + jobs.len();
    let mut left = jobs.as_mut_slice();
    while let Some((job, later)) = left.split_first_mut() {
        let mut note = None;
        if replay.must_fit(folder, job.name(), &job.script) {
            note = job.find_passages(folder, session.tx().dialect());
            replay.passed(&job.script, &job.passages);
        }
        let step = job.step(&[]);
        let progress = Progress { step: &step, number: plan.steps.len() + 1, total, elapsed: None };
        options.report(progress);
        let started = Instant::now();
        let mut run = Run::new(session, &mut history, job, options);
        run.note(note);
        match run.run_to_end(later).await {
            Ok(Ending::Finished) => {}
            Ok(Ending::StartOver) => return Ok(Ending::StartOver),
            Err(error) => return Err(run.roll_back_and_explain(error, &plan.steps).await),
        }
        options.report(Progress { elapsed: Some(started.elapsed()), ..progress });
        run.report_to(plan);
        // A migration must not depend on whether the one before it ran today or last year.
        if job.script.statements().any(Statement::sets_session) {
            return Ok(Ending::StartOver);
        }
        left = later;
    }
    Ok(Ending::Finished)
}
