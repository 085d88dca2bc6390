//! What a plan is made of: steps to run, and questions to ask of the rows first.

mod change;
mod probe;

pub(crate) use change::Stage;
pub use change::{Change, ColumnEdit, TableChange};
pub use probe::{Conversion, Finding, Probe, Problem, Severity, Test};

use crate::readable;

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

impl Changes {
    /// Spells each qualified name in its messages with a dot.
    pub(crate) fn make_readable(&mut self) {
        let summaries = self.steps.iter_mut().map(|step| &mut step.summary);
        let subjects = self.probes.iter_mut().map(|probe| &mut probe.subject);
        let messages = self.problems.iter_mut().map(|problem| &mut problem.message);
        summaries.chain(subjects).chain(messages).chain(&mut self.notes).for_each(|text| *text = readable(text));
    }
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
    /// Whether it copies a table into a new one, for which foreign keys must be off.
    pub is_rebuild: bool,
    /// Whether it only adds a schema, an extension, a type or a label. Such steps come first, and a probe may need them.
    pub is_groundwork: bool,
    /// Whether the steps after it can run only once it is committed.
    pub must_commit: bool,
}

impl Step {
    /// Whether it brings about the same as `other`, which may have been worked out for other tables of the same names.
    pub fn does_the_same_as(&self, other: &Step) -> bool {
        let is_same = |(own, other): (&TableChange, &TableChange)| {
            own.table == other.table && own.change.has_aim_of(&other.change)
        };
        !self.changes.is_empty()
            && self.changes.len() == other.changes.len()
            && self.changes.iter().zip(&other.changes).all(is_same)
    }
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
