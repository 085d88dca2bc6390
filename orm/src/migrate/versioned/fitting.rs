//! Fitting the generated statements of a file to the database, just before they run.

use orm_migrate::versioned::{Dropped, are_as_written, coverage, fit};

use super::guards;
use super::job::Job;
use super::substitute::Substitute;
use crate::migrate::plan::Findings;
use crate::migrate::{Problem, compare, probes};
use crate::{Result, Tx};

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
    pub async fn fit_at(&mut self, tx: &mut Tx, job: &Job, position: usize) -> Result<(Findings, Option<Substitute>)> {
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
            &coverage(&changes, snapshot),
            |live, spellings| fit(&changes, snapshot, live, is_resumed, &self.dropped, spellings),
            |fitted| fitted.as_ref().map(|(changes, _)| changes),
        )
        .await?;
        let mut findings = Findings::default();
        let Some((mut changes, dropped)) = fitted else {
            for guard in &passage.guards {
                findings.problems.extend(guards::judge(tx, guard).await?);
            }
            return Ok((findings, None));
        };
        self.dropped = dropped;
        findings = Findings { problems: changes.problems.into_iter().map(Problem).collect(), notes: changes.notes };
        // On a table that is not as expected, they would only fail.
        if findings.problems.is_empty() {
            changes.probes.retain(|probe| !job.passages.asked(probe));
            findings.problems = probes::judge(tx, &changes.probes).await?;
        }
        let statements = position..passage.statements.end;
        let written = job.script.statements().take(statements.end).skip(position);
        let fits = are_as_written(&changes.steps, written, tx.dialect());
        Ok((findings, (!fits).then_some(Substitute { statements, steps: changes.steps })))
    }
}
