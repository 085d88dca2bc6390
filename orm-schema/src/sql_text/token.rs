//! One token of SQL.

use std::borrow::Cow;

/// What a [`Token`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword, or a name without quotes.
    Word,
    /// A name in quotes.
    Quoted,
    /// A string, however it is quoted.
    String,
    /// A number without its sign.
    Number,
    /// A comment, with its marks.
    Comment,
    /// A comment whose text the server runs.
    ExecutableComment,
    /// An operator's character, or punctuation.
    Symbol,
    /// A string, name or comment that is never closed, and so runs to the end of the text.
    Unclosed,
}

/// A piece of the text, as it is written.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    /// What it is.
    pub kind: Kind,
    /// With any quotes.
    pub text: &'a str,
    /// In bytes.
    pub start: usize,
}

impl<'a> Token<'a> {
    /// The offset after its last byte.
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Whether this is the keyword or symbol `text`.
    pub fn is(&self, text: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text.eq_ignore_ascii_case(text)
    }

    /// Whether this is one of these keywords or symbols.
    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    /// Whether this is a word or a quoted name.
    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted)
    }

    /// The text without the quotes that it starts and ends with. Backslashes stay as they are.
    pub fn value(&self) -> Cow<'a, str> {
        match self.text.split_at_checked(1).filter(|_| matches!(self.kind, Kind::Quoted | Kind::String)) {
            Some(("[", rest)) => rest.strip_suffix(']').unwrap_or(rest).into(),
            Some((mark @ ("'" | "\"" | "`"), rest)) => {
                rest.strip_suffix(mark).unwrap_or(rest).replace(&mark.repeat(2), mark).into()
            }
            _ => self.text.into(),
        }
    }
}
