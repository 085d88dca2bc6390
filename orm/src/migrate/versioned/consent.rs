//! Refusing or accepting the problems that turn up while one SQL file runs.

use orm_migrate::Severity;
use orm_migrate::versioned::Direction;

use super::guards::problem;
use super::job::Job;
use crate::Result;
use crate::backend::migration::Lost;
use crate::migrate::plan::Findings;
use crate::migrate::refusal::Refusal;
use crate::migrate::{MigrateOptions, Problem};

const REFUSAL: Refusal = Refusal {
    for_loss: "it would lose data",
    for_impossible: "it cannot succeed on these rows",
    if_both: Severity::Impossible,
};

/// Who has consented to data loss, and what has been let through.
pub(super) struct Consent {
    of_caller: bool,
    of_caller_or_file: bool,
    direction: Direction,
    pub accepted: Findings,
}

impl Consent {
    pub fn new(job: &Job, options: &MigrateOptions) -> Self {
        Self {
            of_caller: options.allows_data_loss,
            of_caller_or_file: options.allows_data_loss || job.script.allows_data_loss,
            direction: job.direction,
            accepted: Findings::default(),
        }
    }

    pub fn note(&mut self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            tracing::warn!(target: "orm", "{note}");
            self.accepted.notes.push(note);
        }
    }

    /// For what only this database has. The file's own consent was given with no database, so it cannot cover that.
    pub fn check_unforeseen(&mut self, findings: Findings) -> Result<()> {
        self.check(findings.problems, self.of_caller)?;
        self.note(findings.notes);
        Ok(())
    }

    /// For what the file's author could know of.
    pub fn check_foreseen(&mut self, problems: Vec<Problem>) -> Result<()> {
        self.check(problems, self.of_caller_or_file)
    }

    pub fn check_rebuild(&mut self, table: &str, lost: &Lost) -> Result<()> {
        let problems = |things: &[String], has_consent: bool| -> Vec<Problem> {
            let message = |what| match has_consent {
                true => format!("rebuilding {table} lost {what}"),
                false => format!("rebuilding {table} would lose {what}; add that to the CREATE TABLE in the file"),
            };
            things.iter().map(|what| problem(Severity::Loss, message(what))).collect()
        };
        self.check(problems(&lost.clauses, self.of_caller), self.of_caller)?;
        if self.direction == Direction::Up {
            return Ok(());
        }
        let columns: Vec<String> = lost.columns.iter().map(|name| format!("column {name}")).collect();
        self.check_foreseen(problems(&columns, self.of_caller_or_file))
    }

    fn check(&mut self, problems: Vec<Problem>, has_consent: bool) -> Result<()> {
        REFUSAL.check(&problems, has_consent)?;
        self.accepted.problems.extend(problems);
        Ok(())
    }
}
