//! Cuts a SQL file into statements, keeping the bodies of triggers, functions and procedures whole.

use orm_query::Dialect;
use orm_schema::sql_text::{Kind, Lexer, Token};

use super::comment::Comment;
use super::marks::Mark;
use crate::flavour::flavour;
use crate::flavour::script::Grammar;
use crate::lexical::lex;

#[derive(Clone, Copy, Debug)]
pub enum Piece<'a> {
    Comment(&'a str, Place),
    /// Without its delimiter.
    Statement(&'a str),
}

/// Where a comment stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Between,
    /// On the line where the statement before it ends.
    After,
    /// Within the statement before it.
    Within,
}

/// Each piece with the offset at which it starts, in that order.
pub type Pieces<'a> = Vec<(usize, Piece<'a>)>;

impl<'a> Piece<'a> {
    pub fn comment(&self) -> Option<&'a str> {
        if let Piece::Comment(text, _) = self { Some(text) } else { None }
    }

    pub fn statement(&self) -> Option<&'a str> {
        if let Piece::Statement(sql) = self { Some(sql) } else { None }
    }
}

/// An error comes with its offset too.
pub fn split(text: &str, dialect: Dialect) -> Result<Pieces<'_>, (usize, String)> {
    let mut lexer = lex(text, dialect);
    let grammar = flavour(dialect).grammar();
    let mut delimiter = ";";
    let mut pieces = Vec::new();
    let (mut last_end, mut block) = (None, None);
    while let Some(first) = lexer.clone().next() {
        let line = || text[first.start..].split(['\n', '\r']).next().unwrap_or_default();
        if first.kind == Kind::Comment {
            match Mark::read(&Comment::read(first.text)) {
                Some(Mark::StatementBegin) => block = Some(pieces.len()),
                Some(Mark::StatementEnd) if !grammar.end_is_a_statement => {
                    block.take().into_iter().for_each(|start| join_marked_block(text, &mut pieces, start, dialect));
                }
                _ => {}
            }
            last_end = last_end.filter(|&end| !text[end..first.start].contains(['\n', '\r']));
            let place = if last_end.is_some() { Place::After } else { Place::Between };
            pieces.push((first.start, Piece::Comment(first.text, place)));
            lexer.position = first.end();
        } else if first.is("DELIMITER") && grammar.has_delimiter_command {
            let Some(new) = line().split_whitespace().nth(1) else {
                return Err((first.start, "DELIMITER needs the new delimiter after it".into()));
            };
            delimiter = new;
            lexer.position = first.start + line().len();
        } else if first.is("\\") {
            // pg_dump brackets its output with these two, which mean nothing to a server.
            if !matches!(line().split_whitespace().next(), Some("\\restrict" | "\\unrestrict")) {
                return Err((first.start, "this is a command of the database's own client, not SQL".into()));
            }
            lexer.position = first.start + line().len();
        } else {
            let mut within = Vec::new();
            let end = statement_end(text, &mut lexer, grammar, delimiter, &mut within)?;
            if end > first.start {
                pieces.push((first.start, Piece::Statement(&text[first.start..end])));
            }
            pieces.append(&mut within);
            last_end = Some(lexer.position);
        }
    }
    Ok(pieces)
}

/// Statements between `StatementBegin` and `StatementEnd` are told apart like any others, so that each can be judged
/// and resumed. But where END is no statement and one starts with it, a body was cut, and the marks know better.
fn join_marked_block<'a>(text: &'a str, pieces: &mut Pieces<'a>, block: usize, dialect: Dialect) {
    let statements = || {
        pieces.iter().enumerate().skip(block).filter_map(|(index, (at, piece))| Some((index, *at, piece.statement()?)))
    };
    let was_cut = statements().any(|(.., sql)| lex(sql, dialect).next().is_some_and(|first| first.is("END")));
    if let Some(((index, start, _), (_, at, last))) =
        statements().next().zip(statements().next_back()).filter(|_| was_cut)
    {
        pieces.truncate(index);
        pieces.push((start, Piece::Statement(&text[start..at + last.len()])));
    }
}

/// Reads one statement and its delimiter, and gives the end of its last token.
fn statement_end<'a>(
    text: &str,
    lexer: &mut Lexer<'a>,
    grammar: Grammar,
    delimiter: &str,
    comments: &mut Pieces<'a>,
) -> Result<usize, (usize, String)> {
    let mut nesting = Nesting::new(grammar, lexer);
    let mut end = 0;
    while let Some(token) = lexer.next() {
        match token.kind {
            Kind::Comment if Mark::read(&Comment::read(token.text)).is_some_and(Mark::ends_statement) => {
                lexer.position = token.start;
                break;
            }
            Kind::Comment => {
                comments.push((token.start, Piece::Comment(token.text, Place::Within)));
                continue;
            }
            Kind::Unclosed => return Err((token.start, "this quote or comment is never closed".into())),
            _ if token.text.contains('\0') => {
                return Err((token.start, "this is not UTF-8 text; save the file as UTF-8".into()));
            }
            // A delimiter may touch a word, as in `END$$`.
            Kind::Word | Kind::Symbol if delimiter != ";" => {
                let starts_here = |at: &usize| text.get(*at..).is_some_and(|rest| rest.starts_with(delimiter));
                if let Some(at) = (token.start..token.end()).find(starts_here) {
                    lexer.position = at + delimiter.len();
                    return Ok(if at > token.start { at } else { end });
                }
            }
            Kind::Symbol if token.is(";") && nesting.is_closed() => break,
            _ => nesting.advance(token, lexer),
        }
        end = token.end();
    }
    Ok(end)
}

/// What is open at a point in a statement, and so whether a semicolon there ends it.
struct Nesting<'a> {
    grammar: Grammar,
    has_body: bool,
    parentheses: usize,
    blocks: Vec<Block>,
    previous: Option<Token<'a>>,
}

#[derive(PartialEq)]
enum Block {
    /// Ends at any END.
    Case,
    /// Ends at an END that starts a statement. Elsewhere `end` may be a column.
    Statements,
}

impl<'a> Nesting<'a> {
    fn new(grammar: Grammar, lexer: &Lexer) -> Self {
        Self { grammar, has_body: has_body(lexer), parentheses: 0, blocks: Vec::new(), previous: None }
    }

    fn is_closed(&self) -> bool {
        // Where parentheses hold no statements, an open one is a mistake.
        self.blocks.is_empty() && (self.parentheses == 0 || !self.grammar.has_statements_in_parentheses)
    }

    fn advance(&mut self, token: Token<'a>, ahead: &Lexer) {
        if token.is("(") {
            self.parentheses += 1;
        } else if token.is(")") {
            self.parentheses = self.parentheses.saturating_sub(1);
        } else if self.has_body && self.parentheses == 0 && token.kind == Kind::Word && !self.after(&[".", "@"]) {
            self.keyword(token, ahead);
        }
        self.previous = Some(token);
    }

    fn after(&self, texts: &[&str]) -> bool {
        self.previous.is_some_and(|previous| previous.is_any(texts))
    }

    fn keyword(&mut self, token: Token, ahead: &Lexer) {
        let before = |texts: &[&str]| ahead.clone().code().next().is_some_and(|next| next.is_any(texts));
        if token.is("END") {
            let starts_statement = self.after(&[";", "BEGIN", "ATOMIC"]);
            // MariaDB's FOR loop is not counted, because the word has so many other uses.
            if self.blocks.last() == Some(&Block::Case) || starts_statement && !before(&["FOR"]) || before(&["REPEAT"])
            {
                self.blocks.pop();
            }
        } else if self.after(&["END"]) && !token.is("BEGIN") {
            // The second word of END IF, END CASE and the like.
        } else if token.is("CASE") {
            self.blocks.push(Block::Case);
        } else if token.is("BEGIN") {
            let is_column = self.after(&[",", "=", "SET", "SELECT", "WHERE", "AND", "OR", "BY", "OF", "IF", "DECLARE"])
                || before(&[",", "=", "<", ">", ";", "FROM", "IS"]);
            if !is_column && (!self.grammar.body_begins_atomic || before(&["ATOMIC"])) {
                self.blocks.push(Block::Statements);
            }
        } else if self.grammar.has_control_flow
            && (token.is_any(&["LOOP", "WHILE"])
                || token.is("REPEAT") && !before(&["("])
                || token.is("IF") && opens_if(ahead))
        {
            self.blocks.push(Block::Statements);
        }
    }
}

/// Whether the statement defines a routine or a trigger, or is one of MariaDB's compound statements.
fn has_body(lexer: &Lexer) -> bool {
    let mut tokens = lexer.clone().code();
    match tokens.next() {
        Some(first) if first.is_any(&["CREATE", "ALTER"]) => {
            let routines = ["TRIGGER", "FUNCTION", "PROCEDURE", "EVENT"];
            let object = |token: &Token| token.is_any(&routines) || token.is_any(&["TABLE", "VIEW", "INDEX", ";"]);
            // The longest way there is `OR REPLACE DEFINER = user @ host AGGREGATE`.
            tokens.take(12).find(object).is_some_and(|object| object.is_any(&routines))
        }
        Some(first) if first.is("BEGIN") => {
            tokens.take(2).filter(|token| token.is_any(&["NOT", "ATOMIC"])).count() == 2
        }
        first => first.is_some_and(|first| first.is_any(&["IF", "CASE", "WHILE", "LOOP", "REPEAT"])),
    }
}

/// Whether the IF just read starts a statement, and is not the function `IF(a, b, c)` or the clause `IF EXISTS name`.
fn opens_if(ahead: &Lexer) -> bool {
    let mut tokens = ahead.clone().code().skip_while(|token| token.is("NOT"));
    match tokens.next() {
        Some(first) if first.is("EXISTS") => tokens.next().is_some_and(|next| next.is("(")),
        Some(first) if first.is("(") => {
            let mut depth = 1;
            for token in tokens {
                depth += i64::from(token.is("(")) - i64::from(token.is(")"));
                if depth == 0 || depth == 1 && token.is(",") || token.is(";") {
                    return depth == 0;
                }
            }
            false
        }
        first => first.is_some(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn statements(text: &str, dialect: Dialect) -> Vec<&str> {
        let pieces = split(text, dialect).unwrap().into_iter();
        pieces.filter_map(|(_, piece)| piece.statement()).collect()
    }

    #[track_caller]
    fn assert_whole(dialect: Dialect, cases: &[&str]) {
        for case in cases {
            let text = format!("SELECT 1; {case}; -- no; more\n SELECT 2");
            assert_eq!(statements(&text, dialect), ["SELECT 1", case, "SELECT 2"]);
        }
    }

    #[test]
    fn sqlite_statements_stay_whole() {
        assert_whole(
            Dialect::Sqlite,
            &[
                r#"INSERT INTO [a;b] ("c;""", `d;`) /* ; */ VALUES ('\', 'it''s;')"#,
                "CREATE TEMP TRIGGER t AFTER UPDATE OF begin, end ON a WHEN CASE WHEN 1 THEN 1 END BEGIN \
                 UPDATE a SET end = CASE WHEN new.end THEN 1 END; SELECT begin FROM a; END",
                "CREATE TABLE event (trigger TEXT, begin INT)",
                "BEGIN",
            ],
        );
    }

    #[test]
    fn postgres_statements_stay_whole() {
        assert_whole(
            Dialect::Postgres,
            &[
                r"SELECT E'\';', '\', a$b$, x[1] /* /* ; */ ; */, $1",
                "CREATE FUNCTION f() RETURNS trigger AS $body$ BEGIN a := $$;$$; RETURN NEW; END; $body$ LANGUAGE plpgsql",
                "CREATE OR REPLACE FUNCTION f(begin int) RETURNS int BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; END",
                "CREATE RULE r AS ON INSERT TO t DO (DELETE FROM a; DELETE FROM b)",
                "DO $$ BEGIN PERFORM 1; END $$",
            ],
        );
    }

    #[test]
    fn mysql_statements_stay_whole() {
        assert_whole(
            Dialect::MariaDb,
            &[
                "SELECT 'a\\';', \"b;\", 1--1 # ;\n, 2",
                "/*!40101 SET a = 1 */",
                "CREATE DEFINER=`a`@`b` TRIGGER t BEFORE INSERT ON a FOR EACH ROW SET NEW.a = IF(NEW.b, 1, 2)",
                "CREATE TRIGGER IF NOT EXISTS t BEFORE INSERT ON a FOR EACH ROW IF (NEW.a < 0) THEN SET NEW.a = 0; END IF",
                "CREATE PROCEDURE p(IN a INT) top: BEGIN DECLARE CONTINUE HANDLER FOR NOT FOUND BEGIN END; \
                 DROP TABLE IF EXISTS x; IF NOT EXISTS (SELECT 1) THEN SET a = REPEAT('a', 2); ELSE SET end = 1; END IF; \
                 CASE a WHEN 1 THEN SELECT CASE WHEN a THEN IF(a, 1, 2) END; END CASE; l: LOOP LEAVE l; END LOOP l; \
                 WHILE a DO SET a = 0; END WHILE; REPEAT SET a = 1; UNTIL a END REPEAT; \
                 FOR i IN 1..3 DO SET a = i; END FOR; END top",
                "BEGIN NOT ATOMIC SELECT 1; END",
            ],
        );
    }

    #[test]
    fn mysql_delimiter_lines_are_followed() {
        let text = "DELIMITER $$\nCREATE PROCEDURE p() BEGIN SELECT '$$'; END$$\ndelimiter //\nSELECT 1 //\nDELIMITER ;\nDO 2;;";
        assert_eq!(
            statements(text, Dialect::MySql),
            ["CREATE PROCEDURE p() BEGIN SELECT '$$'; END", "SELECT 1", "DO 2"]
        );
    }

    #[test]
    fn no_text_panics() {
        let parts = [
            "'",
            "\"",
            "`",
            "$",
            "$a$",
            "é",
            "\\",
            "--",
            "/*",
            "*/",
            ";",
            " ",
            "\n",
            "E",
            "END",
            "BEGIN",
            "(",
            ")",
            "[",
            "DELIMITER ",
            "CREATE TRIGGER ",
            "IF",
            "#",
            "!",
            "\r",
            "-- +goose StatementBegin\n",
            "-- +goose StatementEnd\n",
        ];
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..5000 {
            let text: String = (0..random.usize(..12)).map(|_| parts[random.usize(..parts.len())]).collect();
            for dialect in Dialect::ALL {
                if let Err((offset, _)) = split(&text, dialect) {
                    assert!(text.is_char_boundary(offset), "{text:?}");
                }
            }
        }
    }
}
