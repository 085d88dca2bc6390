//! Fitting the generated statements of a file to the database, just before they run.

use std::ops::Range;

use orm_migrate::Step;
use orm_migrate::versioned::{Dropped, are_as_written, fit};

use super::job::Job;
use super::judge;
use crate::migrate::plan::{Findings, bullets};
use crate::migrate::{Problem, compare, guard};
use crate::{Result, Tx};

/// Steps that run in place of some statements of a file.
pub(super) struct Substitute {
    /// The positions of those statements.
    pub statements: Range<usize>,
    pub steps: Vec<Step>,
}

impl Substitute {
    pub fn rebuilds(&self) -> bool {
        self.steps.iter().any(|step| step.rebuilds.is_some())
    }

    /// Counts in `sent` the statements that it starts.
    pub async fn run(&self, tx: &mut Tx, sent: &mut usize) -> Result<()> {
        for (done, step) in self.steps.iter().enumerate() {
            for sql in &step.sql {
                *sent += 1;
                let Err(error) = tx.run_script(sql).await else { continue };
                let error = error.context(format_args!("cannot {}", step.summary));
                if done == 0 || !tx.dialect().is_mysql_family() {
                    return Err(error);
                }
                let applied = bullets(self.steps[..done].iter().map(|step| &step.summary));
                let message = format!("{error}\nThese steps are applied, and the next run goes on from them:{applied}");
                return Err(error.with_message(message));
            }
        }
        Ok(())
    }
}

/// Goes through one file's passages, in order.
#[derive(Default)]
pub(super) struct Fitter {
    /// The statements before this position have been seen to.
    reached: usize,
    dropped: Dropped,
}

impl Fitter {
    /// What the database says about the passage that starts at the statement `position`, if one does, and what to run
    /// instead of it if it does not fit as written.
    pub async fn at(&mut self, tx: &mut Tx, job: &Job, position: usize) -> Result<(Findings, Option<Substitute>)> {
        let Some((passage, snapshot)) = job.passages.at(position).filter(|_| position >= self.reached) else {
            return Ok((Findings::default(), None));
        };
        self.reached = passage.statements.end;
        let changes: Vec<_> = passage.changes_after(position).collect();
        let is_resumed = job.resumed.as_ref().is_some_and(|progress| {
            position == progress.done && (progress.in_doubt || position > passage.statements.start)
        });
        let (fitted, _) = compare::with_live(
            tx,
            |live, spellings| fit(&changes, snapshot, live, is_resumed, &self.dropped, spellings),
            |fitted| fitted.as_ref().map(|(changes, _)| changes),
        )
        .await?;
        let mut findings = Findings::default();
        let Some((mut changes, dropped)) = fitted else {
            for guard in &passage.guards {
                findings.problems.extend(judge::guard(tx, guard).await?);
            }
            return Ok((findings, None));
        };
        self.dropped = dropped;
        findings = Findings { problems: changes.problems.into_iter().map(Problem).collect(), notes: changes.notes };
        // On a table that is not as expected, they would only fail.
        if findings.problems.is_empty() {
            changes.probes.retain(|probe| !job.passages.asked(probe));
            findings.problems = guard::judge(tx, &changes.probes).await?;
        }
        let statements = position..passage.statements.end;
        let written = job.script.statements().take(statements.end).skip(position);
        let fits = are_as_written(&changes.steps, written, tx.dialect());
        Ok((findings, (!fits).then_some(Substitute { statements, steps: changes.steps })))
    }
}
