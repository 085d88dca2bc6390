//! One SQL file that is to be run, and how much of it is left.

use orm_migrate::StepKind;
use orm_migrate::versioned::{self, Direction, Entry, Folder, ForeignRow, Passages, Record, Script, Statement};

use super::guards;
use super::substitute::Substitute;
use crate::migrate::plan::Findings;
use crate::migrate::{Problem, Step, dependents};
use crate::{Dialect, Error, ErrorKind, Result, Tx};

/// One file to run.
pub(super) struct Job {
    pub script: Script,
    pub direction: Direction,
    /// The migration's row while it is fully applied.
    pub applied: Record,
    /// How far an earlier run got.
    pub resumed: Option<versioned::Progress>,
    pub foreign: Vec<ForeignRow>,
    /// Empty until [`find_passages`](Self::find_passages), which is too slow to do for jobs that may not run.
    pub passages: Passages,
}

impl Job {
    pub fn new(entry: &Entry, direction: Direction, script: Script, applied: Record) -> Result<Job> {
        let resumed = entry.record.as_ref().and_then(|record| record.progress.clone());
        if let Some(progress) =
            resumed.as_ref().filter(|progress| script.checksum_of_first(progress.done) != progress.checksum)
        {
            let message = format!(
                "migration {0} stopped after {1} statements of {2}, and those were edited since: restore them, or finish \
                 or undo it by hand and say which with `orm migrate resolve {0} --applied` or `--not-applied`",
                entry.name, progress.done, script.path
            );
            return Err(Error::new(ErrorKind::Migration, message));
        }
        script.require_unambiguous(resumed.as_ref().map_or(0, |progress| progress.done))?;
        let applied = Record { progress: None, ..applied };
        Ok(Job { script, direction, applied, resumed, foreign: entry.foreign.clone(), passages: Passages::default() })
    }

    pub fn name(&self) -> &str {
        &self.applied.name
    }

    pub fn done(&self) -> usize {
        self.resumed.as_ref().map_or(0, |progress| progress.done)
    }

    /// Gives a note if it cannot be told which statements are generated.
    pub fn find_passages(&mut self, folder: &Folder, dialect: Dialect) -> Option<String> {
        let found = folder.passages(&self.applied.name, self.direction, dialect, &mut self.script);
        let found = found.map(|passages| self.passages = passages);
        found
            .err()
            .map(|error| format!("{} runs as it stands, and is not fitted to this database: {error}", self.script.path))
    }

    /// The step that runs it, with these `substitutes`.
    pub fn step(&self, substitutes: &[Substitute]) -> Step {
        let (verb, kind) = match self.direction {
            Direction::Up if self.resumed.is_some() => ("resume", StepKind::Alter),
            Direction::Up => ("apply", StepKind::Create),
            Direction::Down => ("undo", StepKind::Drop),
        };
        let mut sql = Vec::new();
        for (position, statement) in self.script.statements().enumerate().skip(self.done()) {
            match substitutes.iter().find(|substitute| substitute.statements.contains(&position)) {
                None => sql.push(statement.sql.clone()),
                Some(substitute) if substitute.statements.start == position => {
                    sql.extend(substitute.steps.iter().flat_map(|step| step.sql.clone()));
                }
                Some(_) => {}
            }
        }
        let is_rebuild = self.script.statements().any(Statement::needs_foreign_keys_off)
            || substitutes.iter().any(Substitute::rebuilds);
        Step(orm_migrate::Step {
            summary: format!("{verb} {}", self.name()),
            sql,
            kind,
            is_rebuild,
            ..Default::default()
        })
    }

    /// What its first guards find, and what undoing would destroy.
    pub async fn problems_at_start(&self, tx: &mut Tx) -> Result<Vec<Problem>> {
        let mut problems = Vec::new();
        for guard in self.script.opening_guards(self.done()) {
            problems.extend(guards::judge(tx, guard).await?);
        }
        if self.direction == Direction::Down {
            problems.extend(guards::losses(tx, &self.script, self.done()).await?);
        }
        problems.retain(|problem| !(self.script.allows_data_loss && problem.is_data_loss()));
        Ok(problems)
    }

    /// What its generated renames and drops would break, and neither it nor a `later` job replaces.
    pub async fn breakages(&self, tx: &mut Tx, later: &[Job]) -> Result<Findings> {
        dependents::judge(tx, self.passages.changes_after(self.done()).collect(), |code| {
            let mut statements =
                (self.passages.hand_written(&self.script)).chain(later.iter().flat_map(|job| job.script.statements()));
            statements.any(|statement| code.is_replaced_by(&statement.sql, statement.dialect))
        })
        .await
    }

    /// The row that says that `done` statements have run, if there is one.
    pub fn record_at(&self, done: usize, in_doubt: bool) -> Option<Record> {
        if done == 0 && !in_doubt {
            return (self.direction == Direction::Down).then(|| self.applied.clone());
        }
        let checksum = self.script.checksum_of_first(done);
        let progress = versioned::Progress { direction: self.direction, done, checksum, in_doubt };
        Some(Record { progress: Some(progress), ..self.applied.clone() })
    }
}
