//! Questions about the rows, and the problems that their answers make.

use crate::{Class, Dialect};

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
        /// What it counts.
        finding: Finding,
        /// What to do about it.
        remedy: String,
    },
    /// The query gives each value of a column that is not NULL, to be judged one by one.
    Values(Conversion),
}

/// What a probe looks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Finding {
    DroppedValues,
    ReplacedValues,
    AlteredValues,
    PossiblyAlteredValues,
    TriggeredRows,
    UnconvertibleValues,
    Nulls,
    RowsWithoutValue,
    Duplicates,
    RowsBreakingCheck,
    Orphans,
    Dependents,
    VirtualColumn,
    SelfUpdatingColumns,
    IgnoredReference,
}

impl Finding {
    /// How bad it is to find any.
    pub fn severity(self) -> Severity {
        match self {
            Self::DroppedValues
            | Self::ReplacedValues
            | Self::AlteredValues
            | Self::PossiblyAlteredValues
            | Self::TriggeredRows => Severity::Loss,
            Self::UnconvertibleValues
            | Self::Nulls
            | Self::RowsWithoutValue
            | Self::Duplicates
            | Self::RowsBreakingCheck
            | Self::Orphans
            | Self::Dependents
            | Self::VirtualColumn
            | Self::SelfUpdatingColumns
            | Self::IgnoredReference => Severity::Impossible,
        }
    }

    /// What follows a count of one, and any other count.
    pub(crate) fn words(self) -> [&'static str; 2] {
        match self {
            Self::DroppedValues => ["value would be lost", "values would be lost"],
            Self::ReplacedValues => ["stored value would be replaced", "stored values would be replaced"],
            Self::AlteredValues => ["value would be rounded or altered", "values would be rounded or altered"],
            Self::PossiblyAlteredValues => ["value may be altered", "values may be altered"],
            Self::TriggeredRows => [
                "row would set off a trigger, which may overwrite values",
                "rows would set off a trigger, which may overwrite values",
            ],
            Self::UnconvertibleValues => ["value does not convert or fit", "values do not convert or fit"],
            Self::Nulls => ["row holds NULL", "rows hold NULL"],
            Self::RowsWithoutValue => ["row would have no value", "rows would have no value"],
            Self::Duplicates => ["row has a duplicate", "rows have duplicate values"],
            Self::RowsBreakingCheck => ["row breaks it", "rows break it"],
            Self::Orphans => {
                ["row is an orphan, with nothing to refer to", "rows are orphans, with nothing to refer to"]
            }
            Self::Dependents => ["object uses it", "objects use it"],
            Self::VirtualColumn => ["column is VIRTUAL, and the server cannot make it a plain one"; 2],
            Self::SelfUpdatingColumns => {
                ["column with ON UPDATE would be overwritten", "columns with ON UPDATE would be overwritten"]
            }
            Self::IgnoredReference => ["table would ignore the reference"; 2],
        }
    }

    /// The test that counts these.
    pub(crate) fn counted(self, remedy: impl Into<String>) -> Test {
        Test::Count { finding: self, remedy: remedy.into() }
    }
}

impl Test {
    pub(crate) fn unconvertible() -> Self {
        Finding::UnconvertibleValues.counted("change them first, or add a field of the new type beside this one")
    }

    pub(crate) fn altered() -> Self {
        Finding::AlteredValues.counted("change them first, or allow data loss")
    }

    pub(crate) fn orphans() -> Self {
        Finding::Orphans.counted("add the missing rows, or change or delete the orphans first")
    }

    /// The problem for `subject`, if this counts something and found some.
    pub(crate) fn problem(&self, subject: &str, count: u64) -> Option<Problem> {
        let Self::Count { finding, remedy } = self else { return None };
        let [one, many] = finding.words();
        let message = format!("{subject}: {count} {}; {remedy}", if count == 1 { one } else { many });
        (count > 0).then(|| Problem { severity: finding.severity(), message })
    }
}

/// A change of a column's type.
#[derive(Debug, Clone, PartialEq)]
pub struct Conversion {
    pub(crate) dialect: Dialect,
    pub(crate) from: Class,
    pub(crate) to: Class,
    /// The old type, as it is written.
    pub(crate) former_type: String,
    /// The new type, as it is written.
    pub(crate) sql_type: String,
    pub(crate) collation: Option<String>,
    /// Those of the native enum that it leads to.
    pub(crate) labels: Vec<String>,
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
    fn finding(&self) -> Option<Finding> {
        match self.test {
            Test::Count { finding, .. } => Some(finding),
            Test::Values(_) => None,
        }
    }

    /// Whether it may find a loss, which no database would refuse by itself.
    pub fn may_find_loss(&self) -> bool {
        // Between types with no conversion, PostgreSQL's step makes every value NULL.
        self.severity() == Severity::Loss || self.finding() == Some(Finding::UnconvertibleValues)
    }

    /// Whether the step would fail on what this looks for even in rows that PostgreSQL's row security hides. That is
    /// so for every constraint but a foreign key.
    pub fn is_enforced_on_hidden_rows(&self) -> bool {
        !self.may_find_loss() && self.finding() != Some(Finding::Orphans)
    }

    /// How bad it is to go on without an answer.
    pub fn severity(&self) -> Severity {
        self.finding().map_or(Severity::Loss, Finding::severity)
    }

    /// The problem that a [`Test::Count`] finds, given its answer.
    pub fn problem(&self, count: u64) -> Option<Problem> {
        self.test.problem(&self.subject, count)
    }
}
