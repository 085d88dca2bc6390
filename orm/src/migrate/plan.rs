//! A plan, as an application sees it.

use std::fmt::{self, Write};

use orm_migrate::{Severity, StepKind};

use crate::{Dialect, backend};

/// The steps that bring a database up to date. `Display` gives one line for each step, problem and note.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub(crate) steps: Vec<Step>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) notes: Vec<String>,
    /// That of the steps' SQL, if they have any.
    pub(crate) dialect: Option<Dialect>,
}

impl Plan {
    /// Whether there is nothing to do.
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The steps, in the order in which they run.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Why the steps would be refused. After a migration, the losses that were consented to.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// What is worth knowing and is not a change, such as a new table that looks like a renamed one.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The statements of all steps, each step under a comment. The lock and the transaction are not part of it.
    pub fn sql(&self) -> String {
        // Run by hand with foreign keys on, a rebuild would set off the actions of the table's children.
        let rebuilds = self.steps.iter().any(|step| step.0.is_rebuild);
        let rebuilder = self.dialect.filter(|_| rebuilds).and_then(|dialect| backend::of(dialect).rebuilder());
        let (mut script, ending) = rebuilder.map(|rebuilder| rebuilder.lines_around_script()).unwrap_or_default();
        for step in &self.steps {
            let gap = if script.is_empty() { "" } else { "\n" };
            let _ = writeln!(script, "{gap}-- {}", step.summary().replace(['\n', '\r'], " "));
            for statement in step.sql() {
                let _ = writeln!(script, "{};", statement.trim_end().trim_end_matches(';'));
            }
        }
        script + &ending
    }
}

/// What looking at a database turns up about a change.
#[derive(Default)]
pub(super) struct Findings {
    pub problems: Vec<Problem>,
    pub notes: Vec<String>,
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines: Vec<_> = self.steps.iter().map(ToString::to_string).collect();
        if lines.is_empty() {
            lines.push("the database is up to date".into());
        }
        let label = |problem: &Problem| if problem.is_data_loss() { "data loss" } else { "cannot succeed" };
        lines.extend(self.problems.iter().map(|problem| format!("{}: {problem}", label(problem))));
        lines.extend(self.notes.iter().map(|note| format!("note: {note}")));
        f.write_str(&lines.join("\n"))
    }
}

/// One change of a [`Plan`]. `Display` gives its summary.
#[derive(Clone, Debug)]
pub struct Step(pub(crate) orm_migrate::Step);

impl Step {
    /// What it does, in a few words: `add column game.stock`. The wording may change between releases.
    pub fn summary(&self) -> &str {
        &self.0.summary
    }

    /// Its statements.
    pub fn sql(&self) -> &[String] {
        &self.0.sql
    }

    /// What sort of change it is.
    pub fn kind(&self) -> StepKind {
        self.0.kind
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.summary())
    }
}

/// A reason to refuse a [`Plan`]. `Display` gives the change, how many rows are at stake, and what to do instead.
#[derive(Clone, Debug)]
pub struct Problem(pub(crate) orm_migrate::Problem);

impl Problem {
    /// Whether [consent](super::MigrateOptions::allow_data_loss) would let the change run. If not, it cannot succeed.
    pub fn is_data_loss(&self) -> bool {
        self.0.severity == Severity::Loss
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}
