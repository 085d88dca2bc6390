//! One SQL file that is to be run, and how much of it is left.

use orm_migrate::StepKind;
use orm_migrate::versioned::{self, Direction, Entry, ForeignRow, Record, Script, Statement};

use super::judge;
use crate::migrate::{Plan, Problem, Step, session};
use crate::{Db, Error, ErrorKind, Result, Tx};

/// One file to run.
pub(super) struct Job {
    pub script: Script,
    pub direction: Direction,
    /// The migration's row while it is fully applied.
    pub applied: Record,
    /// How far an earlier run got.
    pub resumed: Option<versioned::Progress>,
    pub foreign: Vec<ForeignRow>,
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
        Ok(Job { script, direction, applied, resumed, foreign: entry.foreign.clone() })
    }

    pub fn name(&self) -> &str {
        &self.applied.name
    }

    pub fn done(&self) -> usize {
        self.resumed.as_ref().map_or(0, |progress| progress.done)
    }

    pub fn step(&self) -> Step {
        let (verb, kind) = match self.direction {
            Direction::Up if self.resumed.is_some() => ("resume", StepKind::Alter),
            Direction::Up => ("apply", StepKind::Create),
            Direction::Down => ("undo", StepKind::Drop),
        };
        let sql = self.script.statements().skip(self.done()).map(|statement| statement.sql.clone()).collect();
        let rebuilds = self.script.statements().any(Statement::needs_foreign_keys_off).then(String::new);
        Step(orm_migrate::Step {
            summary: format!("{verb} {}", self.name()),
            sql,
            kind,
            rebuilds,
            ..Default::default()
        })
    }

    /// What its first guards find, and what undoing would destroy.
    pub async fn problems_at_start(&self, tx: &mut Tx) -> Result<Vec<Problem>> {
        let mut problems = Vec::new();
        for guard in self.script.opening_guards(self.done()) {
            problems.extend(judge::guard(tx, guard).await?);
        }
        if self.direction == Direction::Down {
            problems.extend(judge::losses(tx, &self.script, self.done()).await?);
        }
        problems.retain(|problem| !(self.script.allows_data_loss && problem.is_data_loss()));
        Ok(problems)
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

/// What running `jobs` would do. Only the first is judged against the rows, since it changes them.
pub(super) async fn plan_jobs(db: &Db, jobs: &[Job]) -> Result<Plan> {
    let mut plan = Plan { steps: jobs.iter().map(Job::step).collect(), ..Plan::default() };
    if let Some(first) = jobs.first() {
        let mut tx = session::onlooker(db).await?;
        let problems = first.problems_at_start(&mut tx).await;
        tx.rollback().await;
        plan.problems = problems?;
    }
    Ok(plan)
}
