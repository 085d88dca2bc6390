//! Just enough of each dialect's lexical rules to tell code from strings and comments.

use orm_query::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    QuotedName,
    /// A string, a dollar-quoted body, or a comment that MySQL runs.
    Literal,
    Comment,
    Symbol,
    /// A string, name or comment that is never closed.
    Unclosed,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    /// Whether this is the keyword or symbol `text`.
    pub fn is(&self, text: &str) -> bool {
        matches!(self.kind, TokenKind::Word | TokenKind::Symbol) && self.text.eq_ignore_ascii_case(text)
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// The name without its quotes.
    pub fn unquoted(&self) -> String {
        let mut letters = self.text.chars();
        match (self.kind, letters.next(), letters.next_back()) {
            (TokenKind::QuotedName, Some('['), _) => letters.as_str().to_owned(),
            (TokenKind::QuotedName, Some(mark), _) => {
                letters.as_str().replace(&format!("{mark}{mark}"), &mark.to_string())
            }
            _ => self.text.to_owned(),
        }
    }
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    dialect: Dialect,
    pub position: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        Self { text, dialect, position: 0 }
    }

    /// The tokens that are not comments.
    pub fn code(self) -> impl Iterator<Item = Token<'a>> + Clone {
        self.filter(|token| token.kind != TokenKind::Comment)
    }

    /// The kind and length of the token that `rest` starts with. No length means that it is never closed.
    fn measure(&self, rest: &str) -> (TokenKind, Option<usize>) {
        let mysql = self.dialect.is_mysql_family();
        let postgres = self.dialect == Dialect::Postgres;
        let line = || Some(rest.find(['\n', '\r']).unwrap_or(rest.len()));
        let bytes = rest.as_bytes();
        match bytes {
            // MySQL wants a space after the dashes: `1--1` is a sum.
            [b'-', b'-', after @ ..] if !mysql || after.first().is_none_or(u8::is_ascii_whitespace) => {
                (TokenKind::Comment, line())
            }
            // Its client is more lenient at the start of a line.
            [b'-', b'-', ..] if self.at_line_start(rest) => (TokenKind::Comment, line()),
            [b'#', ..] if mysql => (TokenKind::Comment, line()),
            [b'/', b'*', b'!', ..] | [b'/', b'*', b'M', b'!', ..] if mysql => {
                (TokenKind::Literal, block_comment(bytes, false))
            }
            [b'/', b'*', ..] => (TokenKind::Comment, block_comment(bytes, postgres)),
            [b'\'', ..] => (TokenKind::Literal, quoted(bytes, mysql)),
            [b'e' | b'E', b'\'', ..] if postgres => (TokenKind::Literal, quoted(&bytes[1..], true).map(|end| end + 1)),
            [b'"', ..] if mysql => (TokenKind::Literal, quoted(bytes, true)),
            [b'"', ..] => (TokenKind::QuotedName, quoted(bytes, false)),
            [b'`', ..] if !postgres => (TokenKind::QuotedName, quoted(bytes, false)),
            [b'[', ..] if self.dialect == Dialect::Sqlite => (TokenKind::QuotedName, rest.find(']').map(|end| end + 1)),
            [b'$', ..] if postgres => match dollar_tag(rest) {
                Some(tag) => (TokenKind::Literal, rest[tag.len()..].find(tag).map(|body| body + 2 * tag.len())),
                None => (TokenKind::Symbol, Some(1)),
            },
            [first, ..] if is_word_byte(*first) => {
                (TokenKind::Word, Some(bytes.iter().take_while(|&&byte| is_word_byte(byte) || byte == b'$').count()))
            }
            _ => (TokenKind::Symbol, Some(1)),
        }
    }

    fn at_line_start(&self, rest: &str) -> bool {
        let before = self.text[..self.text.len() - rest.len()].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with(['\n', '\r'])
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let rest = self.text.get(self.position..)?.trim_ascii_start();
        if rest.is_empty() {
            return None;
        }
        let (kind, text) = match self.measure(rest) {
            (kind, Some(length)) => (kind, &rest[..length]),
            (_, None) => (TokenKind::Unclosed, rest),
        };
        let start = self.text.len() - rest.len();
        self.position = start + text.len();
        Some(Token { kind, text, start })
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// The length of text between two of its first byte, in which that byte is doubled.
fn quoted(bytes: &[u8], backslash_escapes: bool) -> Option<usize> {
    let mark = *bytes.first()?;
    let mut at = 1;
    loop {
        match *bytes.get(at)? {
            b'\\' if backslash_escapes => at += 2,
            byte if byte == mark && bytes.get(at + 1) == Some(&mark) => at += 2,
            byte if byte == mark => return Some(at + 1),
            _ => at += 1,
        }
    }
}

fn block_comment(bytes: &[u8], nests: bool) -> Option<usize> {
    let (mut at, mut depth) = (2, 1_usize);
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            b"*/" => (at, depth) = (at + 2, depth - 1),
            b"/*" if nests => (at, depth) = (at + 2, depth + 1),
            _ => at += 1,
        }
    }
    Some(at)
}

/// The `$tag$` that `rest` starts with; `$1` is a parameter.
fn dollar_tag(rest: &str) -> Option<&str> {
    let name = rest.bytes().skip(1).take_while(|&byte| is_word_byte(byte)).count();
    let tag = rest.get(..name + 2)?;
    (tag.ends_with('$') && !tag[1..].starts_with(|letter: char| letter.is_ascii_digit())).then_some(tag)
}
