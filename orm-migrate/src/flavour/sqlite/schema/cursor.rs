//! Moving through the tokens of a definition.

use std::ops::Range;

use crate::catalog::MARK;
use crate::token::{self, Token};

/// A place in a statement that SQLite has accepted, so nothing here needs to report an error.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'t, 'a> {
    pub sql: &'a str,
    pub rest: &'t [Token<'a>],
}

impl<'t, 'a> Cursor<'t, 'a> {
    pub fn next(&mut self) -> Option<&'t Token<'a>> {
        self.rest.split_off_first()
    }

    pub fn at(&self, word: &str) -> bool {
        self.rest.first().is_some_and(|token| token.is(word))
    }

    /// Passes these words, if they come next.
    pub fn eat(&mut self, words: &[&str]) -> bool {
        let Some((next, rest)) = self.rest.split_at_checked(words.len()) else { return false };
        let found = next.iter().zip(words).all(|(token, word)| token.is(word));
        if found {
            self.rest = rest;
        }
        found
    }

    pub fn name(&mut self) -> String {
        self.next().map(|token| token.value().into_owned()).unwrap_or_default()
    }

    /// What is inside the parentheses that come next.
    pub fn group(&mut self) -> Self {
        let end = token::closing(self.rest);
        let inside = end.and_then(|end| self.rest.get(1..end)).unwrap_or_default();
        self.rest = end.and_then(|end| self.rest.get(end + 1..)).unwrap_or(self.rest);
        Self { rest: inside, ..*self }
    }

    /// Passes a token, or a whole group.
    pub fn skip(&mut self) {
        let before = self.rest.len();
        self.group();
        if self.rest.len() == before {
            self.next();
        }
    }

    pub fn skip_until(&mut self, words: &[&str]) {
        while !self.rest.is_empty() && !words.iter().any(|word| self.at(word)) {
            self.skip();
        }
    }

    /// The part between an earlier place and this one.
    pub fn since(&self, start: Self) -> Self {
        Self { rest: &start.rest[..start.rest.len() - self.rest.len()], ..start }
    }

    /// Where its tokens are; for none, the empty range at `otherwise`.
    pub fn span(&self, otherwise: usize) -> Range<usize> {
        self.rest.first().zip(self.rest.last()).map_or(otherwise..otherwise, |(first, last)| first.start..last.end())
    }

    pub fn text(&self) -> String {
        token::source(self.sql, self.rest).into()
    }

    /// The parts between commas.
    pub fn items(mut self) -> Vec<Self> {
        let mut items = Vec::new();
        while !self.rest.is_empty() {
            let start = self;
            self.skip_until(&[","]);
            items.push(self.since(start));
            self.next();
        }
        items
    }

    pub fn names(&mut self) -> Vec<String> {
        self.group().items().iter_mut().map(Self::name).collect()
    }

    /// Whether our mark is among the comments just before the next token.
    pub fn is_marked(&self) -> bool {
        self.rest.first().is_some_and(|token| self.sql[..token.start].trim_end().ends_with(&format!("/* {MARK} */")))
    }

    pub fn conflict_clause(&mut self) -> String {
        if self.eat(&["on", "conflict"]) { format!("ON CONFLICT {}", self.name()) } else { String::new() }
    }
}
