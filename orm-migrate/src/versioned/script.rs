//! One SQL file of a migration: its statements, our directives, and which statements share a transaction.

use orm_query::{Dialect, Result};

use super::invalid;
use super::text::checksum;
use crate::flavour::sqlite::replacement::Replacement;
use crate::{Conversion, Severity};

pub(super) const NO_TRANSACTION: &str = "orm:no-transaction";
pub(super) const REFUSE_IF_ANY: &str = "orm:refuse-if-any";
pub(super) const DATA_LOSS_IF_ANY: &str = "orm:data-loss-if-any";
pub(super) const CONVERTS: &str = "orm:converts";
pub(super) const ALLOW_DATA_LOSS: &str = "orm:allow-data-loss";
pub(super) const GUARDED: &str = "orm:guarded";
pub(super) const REBUILD: &str = "orm:rebuild";
pub(super) const END_REBUILD: &str = "orm:end-rebuild";

/// A parsed SQL file.
#[derive(Clone, Debug)]
pub struct Script {
    /// Within the migrations folder.
    pub path: String,
    /// Of the whole file.
    pub checksum: String,
    /// Whether its author consented to whatever it loses.
    pub allows_data_loss: bool,
    /// What to do, in order.
    pub items: Vec<Item>,
    /// The fingerprints of the statements that were generated together with the guards.
    pub(super) guarded: Vec<String>,
    pub(super) ambiguities: Vec<Ambiguity>,
}

/// A place where the file may not say what its author meant. It stops only statements that have yet to run.
#[derive(Clone, Debug)]
pub(super) struct Ambiguity {
    pub line: usize,
    /// How many statements come before the one that it is about.
    pub statements_before: usize,
    pub message: String,
}

/// One thing to do.
#[derive(Clone, Debug)]
pub struct Item {
    /// Where the file says it, from 1.
    pub line: usize,
    /// What it is.
    pub action: Action,
    /// Neighbours with the same number share a transaction. `None` runs outside any.
    pub(super) transaction: Option<usize>,
}

/// What an [`Item`] does.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Action {
    Run(Statement),
    Guard(Guard),
    /// The statements up to `EndRebuild` replace a table.
    BeginRebuild(Box<Replacement>),
    EndRebuild,
}

/// A query whose answer decides whether the migration may go on.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Guard {
    pub sql: String,
    pub question: Question,
    pub message: String,
}

/// How to read the answer to a [`Guard`].
#[derive(Clone, Debug)]
pub enum Question {
    /// It gives one count, and any but zero is a problem.
    Count(Severity),
    /// It gives values, each of which must survive this change of type.
    Values(Box<Conversion>),
}

impl Guard {
    /// Its message, for this many rows.
    pub fn message_for(&self, count: i64) -> String {
        match self.message.contains("{count}") {
            true => self.message.replace("{count}", &count.to_string()),
            false => format!("{} ({count} found)", self.message).trim_start().to_owned(),
        }
    }
}

/// One statement, without its delimiter.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Statement {
    pub sql: String,
    pub dialect: Dialect,
}

/// Items that succeed or fail together: those of one transaction, or a single one outside any.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Segment<'a> {
    pub items: &'a [Item],
    pub in_transaction: bool,
}

impl Item {
    /// The statement, if this runs one.
    pub fn statement(&self) -> Option<&Statement> {
        if let Action::Run(statement) = &self.action { Some(statement) } else { None }
    }
}

impl Segment<'_> {
    /// The statements that it runs.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.items.iter().filter_map(Item::statement)
    }
}

impl Script {
    /// Fails if what is left once `done` statements have run might not run as its author meant.
    pub fn require_unambiguous(&self, done: usize) -> Result<()> {
        match self.ambiguities.iter().find(|one| one.statements_before >= done) {
            Some(one) => Err(invalid(format!("{}:{}: {}", self.path, one.line, one.message))),
            None => Ok(()),
        }
    }

    /// The statements that it runs. Progress is counted in these.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.items.iter().filter_map(Item::statement)
    }

    /// Of the first `count` statements, so that a half-run file can be fixed further down and resumed.
    pub fn checksum_of_first(&self, count: usize) -> String {
        checksum(&self.statements().take(count).map(|statement| statement.sql.as_str()).collect::<Vec<_>>().join(";\n"))
    }

    /// The guards that come first once `done` statements have run.
    pub fn opening_guards(&self, done: usize) -> impl Iterator<Item = &Guard> {
        let items = self.segments_after(done).first().map(|segment| segment.items).unwrap_or_default();
        items.iter().map_while(|item| if let Action::Guard(guard) = &item.action { Some(guard) } else { None })
    }

    /// What is left once `done` statements have run. Never empty, since the last segment records the migration.
    pub fn segments_after(&self, done: usize) -> Vec<Segment<'_>> {
        let mut positions = self.items.iter().enumerate().filter(|(_, item)| item.statement().is_some());
        let start =
            done.checked_sub(1).map_or(0, |last| positions.nth(last).map_or(self.items.len(), |(at, _)| at + 1));
        let mut segments: Vec<Segment> = self.items[start..]
            .chunk_by(|a, b| a.transaction.is_some() && a.transaction == b.transaction)
            .map(|items| Segment { items, in_transaction: items.iter().all(|item| item.transaction.is_some()) })
            .collect();
        if segments.is_empty() {
            segments.push(Segment { items: &[], in_transaction: true });
        }
        segments
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each segment's statements; `[…]` is a transaction.
    fn shape(text: &str, dialect: Dialect, done: usize) -> String {
        let script = Script::parse("up.sql", text, dialect, true).unwrap();
        let segments = script.segments_after(done).into_iter().map(|segment| {
            let statements = segment.statements().map(|statement| statement.sql.as_str()).collect::<Vec<_>>().join(",");
            if segment.in_transaction { format!("[{statements}]") } else { statements }
        });
        segments.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_file_is_one_transaction_unless_it_says_otherwise() {
        let postgres = |text| shape(text, Dialect::Postgres, 0);
        assert_eq!(postgres("a; b"), "[a,b]");
        assert_eq!(postgres("BEGIN; a; b; COMMIT;"), "[a,b]");
        assert_eq!(postgres("a; COMMIT; b"), "[a] [b]");
        assert_eq!(postgres("a;\n-- orm:no-transaction\nb; c; d"), "[a] b [c,d]");
        assert_eq!(postgres("-- no-transaction\na; BEGIN; b; c; END; d"), "a [b,c] d");
        assert_eq!(postgres("-- nothing"), "[]");
    }

    #[test]
    fn mysql_definitions_stand_alone() {
        let text = "CREATE a; INSERT b; UPDATE c; DROP d";
        assert_eq!(shape(text, Dialect::MySql, 0), "CREATE a [INSERT b,UPDATE c] DROP d");
        assert_eq!(shape(text, Dialect::MySql, 2), "[UPDATE c] DROP d");
        assert_eq!(shape(text, Dialect::MySql, 4), "[]");
    }

    #[test]
    fn mistakes_are_reported_at_their_line() {
        let error = |text: &str| Script::parse("up.sql", text, Dialect::Postgres, true).unwrap_err().to_string();
        assert!(error("a;\n-- orm:no-transactoin\nb").starts_with("up.sql:2: unknown directive `orm:no-transactoin`"));
        assert!(error("a;\n\nSELECT 'b").starts_with("up.sql:3: this quote"));
        assert!(error("\\c other\n").starts_with("up.sql:1: this is a command"));
        assert!(error("a;\nCOPY t FROM stdin;\n1\n").starts_with("up.sql:2: COPY"));
        assert!(error("a;\nROLLBACK;").starts_with("up.sql:2: ROLLBACK"));
        assert!(
            error(&crate::versioned::text::decode_sql(b"-- caf\xE9\nSELECT 'caf\xE9'"))
                .starts_with("up.sql:2: this is not UTF-8")
        );
    }
}
