//! One SQL file of a migration: its statements, our directives, and which statements share a transaction.

use orm_query::{Dialect, Result};

use super::invalid;
use super::lexer::{Lexer, TokenKind};
use super::replacement::Replacement;
use super::split::{Piece, split};
use super::text::checksum;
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
    doubts: Vec<Doubt>,
}

/// A place where the file may not say what its author meant. It stops only statements that have yet to run.
#[derive(Clone, Debug)]
struct Doubt {
    line: usize,
    /// How many statements come before the one that it is about.
    statements_before: usize,
    message: String,
}

/// One thing to do.
#[derive(Clone, Debug)]
pub struct Item {
    /// Where the file says it, from 1.
    pub line: usize,
    /// What it is.
    pub action: Action,
    /// Neighbours with the same number share a transaction. `None` runs outside any.
    transaction: Option<usize>,
}

/// What an [`Item`] does.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Action {
    Run(Statement),
    Guard(Guard),
    /// The statements up to `EndRebuild` replace a SQLite table.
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
    Values(Conversion),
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
    /// `transactional` is false if something outside the file said to use no transaction.
    pub(super) fn parse(path: &str, text: &str, dialect: Dialect, transactional: bool) -> Result<Script> {
        let at = |line: usize, message: &str| invalid(format!("{path}:{line}: {message}"));
        let pieces =
            split(text, dialect).map_err(|(offset, message)| at(text[..offset].matches('\n').count() + 1, &message))?;
        // sqlx's way to say it.
        let transactional = transactional && !text.starts_with("-- no-transaction");
        let mut parser = Parser::new(dialect, transactional);
        let (mut line, mut counted) = (1, 0);
        for (offset, piece) in pieces {
            line += text[counted..offset].matches('\n').count();
            counted = offset;
            match piece {
                Piece::Comment(comment) => parser.comment(comment, line),
                Piece::Statement(sql) => parser.statement(sql, line),
            }
            .map_err(|message| at(line, &message))?;
        }
        if parser.pending.is_some() || parser.rebuilding {
            return Err(at(
                line,
                &format!("the file ends after a directive: a statement or `-- {END_REBUILD}` is missing"),
            ));
        }
        let Parser { items, allows_data_loss, guarded, doubts, .. } = parser;
        Ok(Script { path: path.to_owned(), checksum: checksum(text), allows_data_loss, items, guarded, doubts })
    }

    /// Fails if what is left once `done` statements have run might not run as its author meant.
    pub fn require_unambiguous(&self, done: usize) -> Result<()> {
        match self.doubts.iter().find(|doubt| doubt.statements_before >= done) {
            Some(doubt) => Err(invalid(format!("{}:{}: {}", self.path, doubt.line, doubt.message))),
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

/// A directive that is about the next statement.
enum Pending {
    NoTransaction,
    Guard(Question, String),
}

struct Parser {
    dialect: Dialect,
    /// Whether statements get a transaction without a BEGIN of the file's own.
    transactional: bool,
    inside: bool,
    transaction: usize,
    pending: Option<Pending>,
    rebuilding: bool,
    allows_data_loss: bool,
    guarded: Vec<String>,
    items: Vec<Item>,
    doubts: Vec<Doubt>,
}

impl Parser {
    fn new(dialect: Dialect, transactional: bool) -> Parser {
        Parser {
            dialect,
            transactional,
            inside: transactional,
            allows_data_loss: false,
            guarded: Vec::new(),
            transaction: 0,
            pending: None,
            rebuilding: false,
            items: Vec::new(),
            doubts: Vec::new(),
        }
    }

    /// Adds something that shares the transaction of its neighbours.
    fn push(&mut self, line: usize, action: Action) {
        self.items.push(Item { line, action, transaction: Some(self.transaction) });
    }

    /// Adds a statement that the file wants outside any transaction.
    fn push_outside(&mut self, line: usize, statement: Statement) {
        if statement.may_mind_a_transaction() {
            self.items.push(Item { line, action: Action::Run(statement), transaction: None });
        } else if self.dialect.is_embedded() {
            // With one writer at a time, there is nothing to gain by committing early.
            self.push(line, Action::Run(statement));
        } else {
            // One of its own changes nothing for it, and lets the history record it atomically.
            self.transaction += 1;
            self.push(line, Action::Run(statement));
            self.transaction += 1;
        }
    }

    fn comment(&mut self, comment: &str, line: usize) -> Result<(), String> {
        let Some(text) = comment.strip_prefix("--").map(str::trim).filter(|text| text.starts_with("orm:")) else {
            return Ok(());
        };
        let (directive, argument) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        if self.pending.is_some() {
            return Err("the directive before this one needs a statement of its own".into());
        }
        match directive {
            NO_TRANSACTION => self.pending = Some(Pending::NoTransaction),
            ALLOW_DATA_LOSS => self.allows_data_loss = true,
            GUARDED => self.guarded.push(argument.trim().to_owned()),
            REFUSE_IF_ANY | DATA_LOSS_IF_ANY => {
                let severity = if directive == REFUSE_IF_ANY { Severity::Impossible } else { Severity::Loss };
                self.pending = Some(Pending::Guard(Question::Count(severity), argument.trim().to_owned()));
            }
            CONVERTS => {
                let mut types =
                    Lexer::new(argument, Dialect::Sqlite).filter(|token| token.kind == TokenKind::QuotedName);
                let (from, to) =
                    types.next().zip(types.next()).ok_or(format!("`{CONVERTS}` needs two quoted types"))?;
                let conversion = Conversion::between(&from.unquoted(), &to.unquoted(), self.dialect);
                self.pending =
                    Some(Pending::Guard(Question::Values(conversion), argument[to.end()..].trim().to_owned()));
            }
            REBUILD if self.dialect == Dialect::Sqlite && !self.rebuilding => {
                let replacement = Replacement::parse(argument)
                    .ok_or(format!("`{REBUILD}` needs a table, and its columns in parentheses"))?;
                self.push(line, Action::BeginRebuild(Box::new(replacement)));
                self.rebuilding = true;
            }
            END_REBUILD if self.rebuilding => {
                self.push(line, Action::EndRebuild);
                self.rebuilding = false;
            }
            REBUILD | END_REBUILD => {
                return Err(format!("`{REBUILD}` and `{END_REBUILD}` go in pairs, on SQLite"));
            }
            _ => {
                return Err(format!(
                    "unknown directive `{directive}`; this version knows {NO_TRANSACTION}, {REFUSE_IF_ANY}, \
                     {DATA_LOSS_IF_ANY}, {CONVERTS}, {ALLOW_DATA_LOSS}, {GUARDED}, {REBUILD} and {END_REBUILD}"
                ));
            }
        }
        Ok(())
    }

    fn last_replacement_of(&mut self, table: &str) -> Option<&mut Replacement> {
        self.items.iter_mut().rev().find_map(|item| match &mut item.action {
            Action::BeginRebuild(replacement) if replacement.table().eq_ignore_ascii_case(table) => {
                Some(&mut **replacement)
            }
            _ => None,
        })
    }

    fn statement(&mut self, sql: &str, line: usize) -> Result<(), String> {
        let statement = Statement { sql: sql.to_owned(), dialect: self.dialect };
        let pending = self.pending.take();
        if self.rebuilding && (statement.commits() || matches!(pending, Some(Pending::NoTransaction))) {
            return Err("a table must be rebuilt within one transaction".into());
        }
        if let Some(reason) = statement.why_unsupported() {
            return Err(reason.into());
        }
        if let Some((table, column)) = statement.dropped_column()
            && let Some(replacement) = self.last_replacement_of(&table)
        {
            replacement.dropped_columns.push(column);
        }
        match pending {
            Some(Pending::Guard(question, message)) => {
                self.push(line, Action::Guard(Guard { sql: statement.sql, question, message }));
            }
            Some(Pending::NoTransaction) if statement.begins() => {
                let statements_before = self.items.iter().filter_map(Item::statement).count();
                let message = format!("`-- {NO_TRANSACTION}` comes before a statement that starts a transaction");
                self.doubts.push(Doubt { line, statements_before, message });
                self.inside = true;
            }
            _ if statement.begins() => self.inside = true,
            _ if statement.commits() => (self.inside, self.transaction) = (self.transactional, self.transaction + 1),
            None if (self.inside || self.rebuilding) && !statement.commits_implicitly() => {
                self.push(line, Action::Run(statement))
            }
            _ => self.push_outside(line, statement),
        }
        Ok(())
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
        let error = |text| Script::parse("up.sql", text, Dialect::Postgres, true).unwrap_err().to_string();
        assert!(error("a;\n-- orm:no-transactoin\nb").starts_with("up.sql:2: unknown directive `orm:no-transactoin`"));
        assert!(error("a;\n\nSELECT 'b").starts_with("up.sql:3: this quote"));
        assert!(error("\\c other\n").starts_with("up.sql:1: this is a command"));
        assert!(error("a;\nCOPY t FROM stdin;\n1\n").starts_with("up.sql:2: COPY"));
        assert!(error("a;\nROLLBACK;").starts_with("up.sql:2: ROLLBACK"));
        assert!(error("-- caf\u{FFFD}\nSELECT 'caf\u{FFFD}'").starts_with("up.sql:2: this is not UTF-8"));
    }
}
