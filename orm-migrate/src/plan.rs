//! What a diff gives: steps to run, and questions to ask of the rows first.

use crate::guard::{FAILS, ORPHANS};
use crate::{Conversion, TableChange};

/// The way from one catalog to another.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Changes {
    /// In the order in which they must run.
    pub steps: Vec<Step>,
    /// To be asked before the first step; they use the names that the database has then.
    pub probes: Vec<Probe>,
    /// What stands in the way whatever the rows are.
    pub problems: Vec<Problem>,
    /// What a reader should know that is not a change.
    pub notes: Vec<String>,
}

/// One change.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Step {
    /// What it does, in a few words: `add column game.stock`.
    pub summary: String,
    /// Its statements, without final semicolons.
    pub sql: Vec<String>,
    /// What it does, as data. Empty for a step that no generated migration has.
    pub changes: Vec<TableChange>,
    /// The table that it changes, by the name that the table has once every step has run.
    pub table: String,
    /// What sort of change it is.
    pub kind: StepKind,
    /// On SQLite, the table that it copies into a new one, by its name at that moment. Foreign keys must be off.
    pub rebuilds: Option<String>,
}

/// What sort of change a step is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepKind {
    /// It adds something.
    Create,
    /// It changes or renames something.
    #[default]
    Alter,
    /// It removes something.
    Drop,
}

/// A question about the rows whose answer decides whether the steps may run.
#[derive(Debug, Clone, PartialEq)]
pub struct Probe {
    /// The table that it reads, by its name before the first step.
    pub table: String,
    /// A `SELECT`, whose shape [`Probe::test`] gives.
    pub sql: String,
    /// How to read the answer.
    pub test: Test,
    /// The change that is in question: `dropping Game.stock`.
    pub subject: String,
}

/// How to read the answer to a [`Probe`].
#[derive(Debug, Clone, PartialEq)]
pub enum Test {
    /// The query gives one count, and any but zero is a problem.
    Count {
        /// How bad that is.
        severity: Severity,
        /// What follows the count if it is one, and otherwise: `row has no value`, `rows have no value`.
        counted: [&'static str; 2],
        /// What to do about it.
        remedy: String,
    },
    /// The query gives each value of a column that is not NULL, to be judged one by one.
    Values(Conversion),
}

/// How bad a [`Problem`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    /// The change would lose data. Consent lets it run.
    Loss,
    /// The change cannot succeed on these rows.
    Impossible,
}

/// A reason not to run the steps.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    /// How bad it is.
    pub severity: Severity,
    /// The change, how many rows are at stake, and the remedy.
    pub message: String,
}

impl Problem {
    pub(crate) fn impossible(message: String) -> Self {
        Self { severity: Severity::Impossible, message }
    }
}

impl Probe {
    /// Whether it may find a loss, which no database would refuse by itself.
    pub fn may_find_loss(&self) -> bool {
        // Between types with no conversion, PostgreSQL's step makes every value NULL.
        !matches!(self.test, Test::Count { severity: Severity::Impossible, counted, .. } if counted != FAILS)
    }

    /// Whether the step would fail on what this looks for even in rows that PostgreSQL's row security hides. That is
    /// so for every constraint but a foreign key.
    pub fn is_enforced_on_hidden_rows(&self) -> bool {
        !self.may_find_loss() && !matches!(self.test, Test::Count { counted: ORPHANS, .. })
    }

    /// How bad it is to go on without an answer.
    pub fn severity(&self) -> Severity {
        match self.test {
            Test::Count { severity, .. } => severity,
            Test::Values(_) => Severity::Loss,
        }
    }

    /// The problem that a [`Test::Count`] finds, given its answer.
    pub fn problem(&self, count: u64) -> Option<Problem> {
        let Test::Count { severity, counted, remedy } = &self.test else { return None };
        self.counted(*severity, count, *counted, remedy)
    }

    pub(crate) fn counted(&self, severity: Severity, count: u64, words: [&str; 2], remedy: &str) -> Option<Problem> {
        let words = if count == 1 { words[0] } else { words[1] };
        (count > 0).then(|| Problem { severity, message: format!("{}: {count} {words}; {remedy}", self.subject) })
    }
}
