//! Reading a hand-written statement word by word.

use orm_query::Dialect;
use orm_schema::sql_text::{Kind, Lexer, Token};

use crate::lexical::lex;

/// A table, a column or an index that a statement names.
pub(crate) struct Name {
    /// As the statement writes it, with any quotes and schema.
    pub sql: String,
    /// Its last part, without quotes.
    pub plain: String,
}

impl Name {
    pub fn is(&self, name: &str) -> bool {
        self.plain.eq_ignore_ascii_case(name)
    }
}

/// A cursor over a statement's code.
#[derive(Clone)]
pub(crate) struct Words<'a> {
    pub sql: &'a str,
    tokens: Lexer<'a>,
}

impl<'a> Words<'a> {
    pub fn new(sql: &'a str, dialect: Dialect) -> Self {
        Self { sql, tokens: lex(sql, dialect) }
    }

    /// Whether `words` all come next.
    pub fn starts_with(&self, words: &[&str]) -> bool {
        self.clone().eat(words)
    }

    pub fn starts_with_any(&self, words: &[&str]) -> bool {
        self.clone().eat_any(words)
    }

    /// Whether one of `words` comes anywhere from here on.
    pub fn mentions(&self, words: &[&str]) -> bool {
        self.tokens.clone().any(|token| token.is_any(words))
    }

    /// Passes over the next `word`, or to the end.
    pub fn skip_past(&mut self, word: &str) {
        self.tokens.find(|token| token.is(word));
    }

    fn next(&mut self) -> Option<Token<'a>> {
        self.tokens.find(|token| token.kind != Kind::Comment)
    }

    /// Passes over `words` if they all come next.
    pub fn eat(&mut self, words: &[&str]) -> bool {
        let start = self.tokens.position;
        let found = words.iter().all(|word| self.next().is_some_and(|token| token.is(word)));
        if !found {
            self.tokens.position = start;
        }
        found
    }

    pub fn eat_any(&mut self, words: &[&str]) -> bool {
        words.iter().any(|word| self.eat(&[word]))
    }

    pub fn name(&mut self) -> Option<Name> {
        self.eat(&["ONLY"]);
        let mut part = self.next()?;
        let start = part.start;
        while self.eat(&["."]) {
            part = self.next()?;
        }
        part.is_name().then(|| Name { sql: self.sql[start..part.end()].to_owned(), plain: part.value().into_owned() })
    }

    pub fn names(&mut self) -> Vec<Name> {
        let mut names = Vec::from_iter(self.name());
        while self.eat(&[","]) {
            names.extend(self.name());
        }
        names
    }

    pub fn altered_table(&mut self) -> Option<Name> {
        if !self.eat(&["ALTER", "TABLE"]) {
            return None;
        }
        self.eat(&["IF", "EXISTS"]);
        self.name()
    }

    pub fn column(&mut self) -> Option<Name> {
        self.eat(&["COLUMN"]);
        self.eat(&["IF", "EXISTS"]);
        self.name()
    }

    /// False at the end of the statement.
    pub fn skip_past_comma(&mut self) -> bool {
        let mut depth = 0_i64;
        while let Some(token) = self.next() {
            depth += i64::from(token.is("(")) - i64::from(token.is(")"));
            if depth == 0 && token.is(",") {
                return true;
            }
        }
        false
    }
}
