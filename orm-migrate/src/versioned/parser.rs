//! Reads a SQL file into a [`Script`], following its directives and other tools' marks.

use orm_query::{Dialect, Result};
use orm_schema::encoding::with_line_feeds;
use orm_schema::sql_text::{Kind, Lexer, Rules};

use super::abridge::abridged;
use super::comment::Comment;
use super::direction::Direction;
use super::directive::{self, NearMiss};
use super::halves::Half;
use super::invalid;
use super::marks::{Mark, heads_an_undoing};
use super::script::{
    ALLOW_DATA_LOSS, Action, Ambiguity, CONVERTS, DATA_LOSS_IF_ANY, END_REBUILD, GUARDED, Guard, Item, NO_TRANSACTION,
    Question, REBUILD, REFUSE_IF_ANY, Script, Statement,
};
use super::split::{Piece, Pieces, Place, split};
use super::text::{as_sent, checksum};
use crate::flavour::flavour;
use crate::flavour::script::DumpPart;
use crate::flavour::sqlite::replacement::Replacement;
use crate::words::Words;
use crate::{Conversion, Severity};

/// In characters. A message may quote a comment of any length.
const ROOM_FOR_MESSAGE: usize = 400;

/// The argument of a directive is the same on every back end, and may quote a name in the way of any.
const DIRECTIVE_RULES: Rules = Rules { backtick_names: true, bracket_names: true, ..Rules::STANDARD };

/// A decoded file.
pub struct Source<'a> {
    pub path: &'a str,
    pub text: &'a str,
    /// As its name says.
    pub direction: Direction,
    pub dialect: Dialect,
    /// False if something outside the file said to use no transaction.
    pub transactional: bool,
}

impl Source<'_> {
    /// What it has to run in the `wanted` direction, if it has a part for that.
    pub fn parse(&self, wanted: Direction) -> Result<Option<Script>> {
        let Source { path, text, dialect, .. } = *self;
        let at =
            |line: usize, message: &str| invalid(format!("{path}:{line}: {}", abridged(message, ROOM_FOR_MESSAGE)));
        let line_of = |offset: usize| 1 + line_breaks(&text[..offset]);
        let pieces = split(text, dialect).map_err(|(offset, message)| at(line_of(offset), &message))?;
        let transactional = self.transactional && !opens_with_no_transaction(text, &pieces);
        let half = Half::of(pieces, self.direction, wanted);
        if !half.exists {
            return Ok(None);
        }
        let mut parser = Parser::new(dialect, transactional && !half.no_transaction);
        parser.heeds_headings = wanted == Direction::Up && !half.marks_down;
        if let Some((offset, message)) = half.faults.into_iter().min() {
            // The statements that a run has done may be of either half.
            parser.ambiguities.push(Ambiguity { line: line_of(offset), statements_before: usize::MAX, message });
        }
        let (mut line, mut counted) = (1, 0);
        for (offset, piece) in without_locks_of_dump(half.pieces, dialect) {
            line += line_breaks(&text[counted..offset]);
            counted = offset;
            match piece {
                Piece::Comment(comment, place) => parser.comment(comment, place, line),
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
        if let Some(line) = parser.respelt_no_transaction {
            parser.note_ambiguity(
                line,
                Place::Between,
                format!("this reads as `-- {NO_TRANSACTION}`, and no statement follows"),
            );
        }
        let Parser { items, allows_data_loss, guarded, ambiguities, .. } = parser;
        Ok(Some(Script {
            path: path.to_owned(),
            checksum: checksum(text),
            allows_data_loss,
            items,
            guarded,
            ambiguities,
        }))
    }
}

impl Script {
    /// Of a file that applies a migration. `transactional` is false if something outside it said to use no transaction.
    pub fn parse(path: &str, text: &str, dialect: Dialect, transactional: bool) -> Result<Script> {
        let source = Source { path, text, direction: Direction::Up, dialect, transactional };
        source.parse(Direction::Up)?.ok_or_else(|| invalid(format!("{path} has nothing to apply")))
    }
}

fn line_breaks(text: &str) -> usize {
    with_line_feeds(text).matches('\n').count()
}

/// sqlx's way to say it, which sqlx itself finds only in the file's first bytes.
fn opens_with_no_transaction(text: &str, pieces: &Pieces) -> bool {
    let mut opening = pieces.iter().map_while(|(_, piece)| piece.comment());
    text.starts_with("-- no-transaction")
        || opening.any(|comment| Comment::read(comment).letters_from(0) == "notransaction")
}

/// A dump may lock each table while it fills it, which would shut out the history table. A transaction does as well.
fn without_locks_of_dump(pieces: Pieces<'_>, dialect: Dialect) -> Pieces<'_> {
    let (mut kept, mut lock) = (Vec::new(), None);
    for (offset, piece) in pieces {
        let Some(sql) = piece.statement() else {
            kept.push((offset, piece));
            continue;
        };
        match (lock, flavour(dialect).dump_part(&Words::new(sql, dialect))) {
            (Some(index), Some(DumpPart::Unlock)) => {
                kept.remove(index);
                lock = None;
                continue;
            }
            (Some(_), Some(DumpPart::Load)) => {}
            (_, part) => lock = (part == Some(DumpPart::Lock)).then_some(kept.len()),
        }
        kept.push((offset, piece));
    }
    kept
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
    /// As `transactional`, before any mark of a half has its say.
    file_is_transactional: bool,
    inside: bool,
    /// Whether the file has committed, and not begun again.
    has_committed: bool,
    transaction: usize,
    pending: Option<Pending>,
    /// The line of a comment that says `orm:no-transaction` in another way.
    respelt_no_transaction: Option<usize>,
    /// Whether a comment such as `-- Down` is a reason to stop.
    heeds_headings: bool,
    /// The line of one that has yet to prove harmless.
    heading: Option<usize>,
    statements: usize,
    rebuilding: bool,
    allows_data_loss: bool,
    guarded: Vec<String>,
    items: Vec<Item>,
    ambiguities: Vec<Ambiguity>,
}

impl Parser {
    fn new(dialect: Dialect, transactional: bool) -> Parser {
        Parser {
            dialect,
            transactional,
            file_is_transactional: transactional,
            inside: transactional,
            has_committed: false,
            respelt_no_transaction: None,
            heeds_headings: false,
            heading: None,
            statements: 0,
            allows_data_loss: false,
            guarded: Vec::new(),
            transaction: 0,
            pending: None,
            rebuilding: false,
            items: Vec::new(),
            ambiguities: Vec::new(),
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
        } else if flavour(self.dialect).has_one_writer() {
            // With one writer at a time, there is nothing to gain by committing early.
            self.push(line, Action::Run(statement));
        } else {
            // One of its own changes nothing for it, and lets the history record it atomically.
            self.transaction += 1;
            self.push(line, Action::Run(statement));
            self.transaction += 1;
        }
    }

    /// About the statement that a comment in this place belongs to.
    fn note_ambiguity(&mut self, line: usize, place: Place, message: String) {
        let statements_before = self.statements.saturating_sub(usize::from(place == Place::Within));
        self.ambiguities.push(Ambiguity { line, statements_before, message: abridged(&message, ROOM_FOR_MESSAGE) });
    }

    fn comment(&mut self, text: &str, place: Place, line: usize) -> Result<(), String> {
        if let Some((name, argument)) = directive::exact(text) {
            let is_about_the_next = matches!(name, NO_TRANSACTION | REFUSE_IF_ANY | DATA_LOSS_IF_ANY | CONVERTS);
            if place == Place::Within || place == Place::After && is_about_the_next {
                self.note_ambiguity(
                    line,
                    place,
                    format!("`-- {name}` must be on a line of its own, before the statement that it is about"),
                );
            }
            return if place == Place::Within { Ok(()) } else { self.directive(name, argument, line) };
        }
        let comment = Comment::read(text);
        if let Some(Mark::Half { in_transaction, .. }) = Mark::read(&comment) {
            self.transactional = self.file_is_transactional && in_transaction;
            (self.inside, self.transaction) = (self.transactional, self.transaction + 1);
            return Ok(());
        }
        match NearMiss::read(&comment) {
            Some(NearMiss::Unprefixed(NO_TRANSACTION)) if place == Place::Between && !self.transactional => {}
            // This one can be obeyed at no risk. The others give consent, or change what a statement is for.
            Some(NearMiss::Respelt(NO_TRANSACTION) | NearMiss::Unprefixed(NO_TRANSACTION))
                if place == Place::Between =>
            {
                self.respelt_no_transaction = Some(line);
            }
            Some(near_miss) => self.note_ambiguity(line, place, near_miss.refusal(&comment)),
            None if place != Place::Between || !self.heeds_headings || self.statements == 0 => {}
            // What the heading announced is commented out.
            None if comment.text.ends_with(';') => self.heading = None,
            None if heads_an_undoing(&comment) => self.heading = Some(line),
            None => {}
        }
        Ok(())
    }

    /// Rows that are labelled "down" among other rows undo nothing, and a setting may go either way.
    fn check_heading(&mut self, statement: &Statement) {
        let Some(line) = self.heading.take_if(|_| !statement.only_prepares()) else { return };
        let previous = self.items.iter().rev().find_map(Item::statement);
        if !(statement.inserts() && previous.is_some_and(Statement::inserts)) {
            let message = "this heading seems to start the SQL that undoes the migration, which would run with the \
                           rest: write `-- migrate:down` if it does, and otherwise reword it";
            self.note_ambiguity(line, Place::Between, message.into());
        }
    }

    fn directive(&mut self, directive: &str, argument: &str, line: usize) -> Result<(), String> {
        if directive == NO_TRANSACTION && argument.ends_with(';') {
            self.note_ambiguity(
                line,
                Place::Between,
                format!("a statement on the line of `-- {directive}` would never run"),
            );
        }
        let denials = ["false", "no", "off", "0"];
        if matches!(directive, NO_TRANSACTION | ALLOW_DATA_LOSS)
            && denials.iter().any(|denial| argument.trim_start_matches(['=', ':', ' ']).eq_ignore_ascii_case(denial))
        {
            self.note_ambiguity(
                line,
                Place::Between,
                format!("`-- {directive}` cannot be turned off with a value; remove it"),
            );
        }
        if self.pending.is_some() {
            return Err("the directive before this one needs a statement of its own".into());
        }
        match directive {
            NO_TRANSACTION => self.pending = Some(Pending::NoTransaction),
            ALLOW_DATA_LOSS => self.allows_data_loss = true,
            GUARDED => self.guarded.push(argument.to_owned()),
            REFUSE_IF_ANY | DATA_LOSS_IF_ANY => {
                let severity = if directive == REFUSE_IF_ANY { Severity::Impossible } else { Severity::Loss };
                self.pending = Some(Pending::Guard(Question::Count(severity), argument.to_owned()));
            }
            CONVERTS => {
                let mut types = Lexer::new(argument, DIRECTIVE_RULES).filter(|token| token.kind == Kind::Quoted);
                let (from, to) =
                    types.next().zip(types.next()).ok_or(format!("`{CONVERTS}` needs two quoted types"))?;
                let conversion = Conversion::between(&from.value(), &to.value(), self.dialect);
                self.pending = Some(Pending::Guard(
                    Question::Values(Box::new(conversion)),
                    argument[to.end()..].trim().to_owned(),
                ));
            }
            REBUILD if flavour(self.dialect).accepts_rebuilds() && !self.rebuilding => {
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
            _ => return Err(directive::unknown(directive)),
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
        let statement = Statement { sql: as_sent(sql, self.dialect), dialect: self.dialect };
        self.check_heading(&statement);
        let respelt = self.respelt_no_transaction.take().map(|_| Pending::NoTransaction);
        let pending = self.pending.take().or(respelt);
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
            _ if statement.begins() => {
                if pending.is_some() {
                    let message = format!("`-- {NO_TRANSACTION}` comes before a statement that starts a transaction");
                    self.note_ambiguity(line, Place::Between, message);
                }
                (self.inside, self.has_committed) = (true, false);
            }
            _ if statement.commits() => {
                (self.inside, self.has_committed) = (self.transactional, true);
                self.transaction += 1;
            }
            _ => {
                self.statements += 1;
                // Under sqlx and Diesel, a file leaves their transaction with a COMMIT of its own.
                let must_leave =
                    statement.commits_implicitly() || self.has_committed && statement.fails_in_a_transaction();
                match pending.is_none() && (self.inside || self.rebuilding) && !must_leave {
                    true => self.push(line, Action::Run(statement)),
                    false => self.push_outside(line, statement),
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_panics_and_nothing_below_a_down_mark_is_applied() {
        let parts = [
            "-- ",
            "--",
            "/*",
            "*/",
            "#",
            "\n",
            "\r",
            " ",
            ";",
            "'",
            "é",
            "İ",
            "\0",
            ":",
            "-",
            "+",
            "orm",
            "orm:",
            "goose",
            "migrate",
            "down",
            "StatementBegin",
            "StatementEnd",
            "no-transaction",
            "converts",
            "rebuild",
            "\"a\"",
            "END",
            "LOCK ",
            "UNLOCK ",
            "COMMIT",
        ];
        let mut random = fastrand::Rng::with_seed(11);
        for _ in 0..3000 {
            let up: String = (0..random.usize(..10)).map(|_| parts[random.usize(..parts.len())]).collect();
            let text = format!("{up}\n-- +goose Down\nDROP TABLE a;");
            for dialect in Dialect::ALL {
                let Ok(script) = Script::parse("up.sql", &text, dialect, true) else { continue };
                assert!(script.statements().all(|statement| !statement.sql.contains("DROP")), "{text:?}");
            }
        }
    }
}
