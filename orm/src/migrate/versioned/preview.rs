//! What running some SQL files would do.

use orm_migrate::versioned::Folder;

use super::fitting::Fitter;
use super::job::Job;
use crate::migrate::plan::Findings;
use crate::migrate::{Plan, session};
use crate::{Db, Result, Tx};

/// What running `jobs` would do. Only the first is judged against the rows, since it changes them.
pub(super) async fn plan_jobs(db: &Db, folder: &Folder, mut jobs: Vec<Job>) -> Result<Plan> {
    let Some((first, later)) = jobs.split_first_mut() else { return Ok(Plan::default()) };
    let note = first.find_passages(folder, db.dialect());
    let mut tx = session::read_only_connection(db).await?;
    let planned = plan_first(&mut tx, first, later).await;
    tx.rollback().await;
    let mut plan = planned?;
    plan.steps.extend(later.iter().map(|job| job.step(&[])));
    plan.notes.extend(note);
    Ok(plan)
}

async fn plan_first(tx: &mut Tx, job: &Job, later: &[Job]) -> Result<Plan> {
    let Findings { mut problems, mut notes } = job.breakages(tx, later).await?;
    problems.extend(job.problems_at_start(tx).await?);
    // After any other statement there is no telling what the database holds.
    let (findings, substitute) = Fitter::default().fit_at(tx, job, job.done()).await?;
    problems.extend(findings.problems);
    notes.extend(findings.notes);
    Ok(Plan { steps: vec![job.step(substitute.as_slice())], problems, notes, dialect: Some(tx.dialect()) })
}
