//! One SQL file of a migration: its statements, our directives, and which statements share a transaction.

use orm_query::{Dialect, Result};

use super::invalid;
use super::lexer::{Lexer, TokenKind};
use super::split::{Piece, split};
use super::text::checksum;

pub(super) const NO_TRANSACTION: &str = "orm:no-transaction";
pub(super) const REFUSE_IF_ANY: &str = "orm:refuse-if-any";
pub(super) const DATA_LOSS_IF_ANY: &str = "orm:data-loss-if-any";
pub(super) const REBUILD: &str = "orm:rebuild";
pub(super) const END_REBUILD: &str = "orm:end-rebuild";

/// A parsed SQL file.
#[derive(Clone, Debug)]
pub struct Script {
    /// Within the migrations folder.
    pub path: String,
    /// Of the whole file.
    pub checksum: String,
    /// What to do, in order.
    pub items: Vec<Item>,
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
    /// Stops the migration unless `count` gives zero, or `loses_data` and consent was given.
    Guard {
        count: String,
        message: String,
        loses_data: bool,
    },
    /// The statements up to `EndRebuild` replace a SQLite table, which is expected to have only these columns.
    BeginRebuild {
        table: String,
        columns: Vec<String>,
    },
    EndRebuild,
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
        let mut parser = Parser { dialect, transactional, inside: transactional, ..Parser::new(dialect) };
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
        Ok(Script { path: path.to_owned(), checksum: checksum(text), items: parser.items })
    }

    /// The statements that it runs. Progress is counted in these.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.items.iter().filter_map(Item::statement)
    }

    /// Of the first `count` statements, so that a half-run file can be fixed further down and resumed.
    pub fn checksum_of_first(&self, count: usize) -> String {
        checksum(&self.statements().take(count).map(|statement| statement.sql.as_str()).collect::<Vec<_>>().join(";\n"))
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
    Guard { message: String, loses_data: bool },
}

struct Parser {
    dialect: Dialect,
    /// Whether statements get a transaction without a BEGIN of the file's own.
    transactional: bool,
    inside: bool,
    transaction: usize,
    pending: Option<Pending>,
    rebuilding: bool,
    items: Vec<Item>,
}

impl Parser {
    fn new(dialect: Dialect) -> Parser {
        Parser {
            dialect,
            transactional: true,
            inside: true,
            transaction: 0,
            pending: None,
            rebuilding: false,
            items: Vec::new(),
        }
    }

    fn push(&mut self, line: usize, action: Action, may_share: bool) {
        self.items.push(Item { line, action, transaction: (self.inside && may_share).then_some(self.transaction) });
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
            REFUSE_IF_ANY | DATA_LOSS_IF_ANY => {
                let loses_data = directive == DATA_LOSS_IF_ANY;
                self.pending = Some(Pending::Guard { message: argument.trim().to_owned(), loses_data });
            }
            REBUILD if self.dialect == Dialect::Sqlite && self.inside && !self.rebuilding => {
                let mut names = Lexer::new(argument, self.dialect)
                    .filter(|token| matches!(token.kind, TokenKind::Word | TokenKind::QuotedName))
                    .map(|token| token.unquoted());
                let table = names.next().ok_or(format!("`{REBUILD}` needs a table and its columns"))?;
                self.push(line, Action::BeginRebuild { table, columns: names.collect() }, true);
                self.rebuilding = true;
            }
            END_REBUILD if self.rebuilding => {
                self.push(line, Action::EndRebuild, true);
                self.rebuilding = false;
            }
            REBUILD | END_REBUILD => {
                return Err(format!("`{REBUILD}` and `{END_REBUILD}` go in pairs, in a transaction, on SQLite"));
            }
            _ => {
                return Err(format!(
                    "unknown directive `{directive}`; this version knows {NO_TRANSACTION}, {REFUSE_IF_ANY}, \
                     {DATA_LOSS_IF_ANY}, {REBUILD} and {END_REBUILD}"
                ));
            }
        }
        Ok(())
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
        match pending {
            Some(Pending::Guard { message, loses_data }) => {
                self.push(line, Action::Guard { count: statement.sql, message, loses_data }, true);
            }
            _ if statement.begins() => self.inside = true,
            _ if statement.commits() => (self.inside, self.transaction) = (self.transactional, self.transaction + 1),
            pending => {
                let may_share = pending.is_none() && !statement.commits_implicitly();
                self.push(line, Action::Run(statement), may_share);
            }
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
