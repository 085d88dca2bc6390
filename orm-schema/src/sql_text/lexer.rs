//! Just enough of SQL's lexical rules to tell code from strings and comments.

use super::rules::Rules;
use super::token::{Kind, Token};

/// The tokens of a text. Any text has tokens, and only ASCII white space lies between them.
#[derive(Clone, Debug)]
pub struct Lexer<'a> {
    text: &'a str,
    rules: Rules,
    /// The offset from which the next token is looked for.
    pub position: usize,
}

impl<'a> Lexer<'a> {
    /// At the start of `text`.
    pub fn new(text: &'a str, rules: Rules) -> Self {
        Self { text, rules, position: 0 }
    }

    /// The tokens that are not comments.
    pub fn code(self) -> impl Iterator<Item = Token<'a>> + Clone {
        self.filter(|token| token.kind != Kind::Comment)
    }

    /// The kind and length of the token that `rest` starts with. No length means that it is never closed.
    fn measure(&self, rest: &str) -> (Kind, Option<usize>) {
        let (rules, bytes) = (&self.rules, rest.as_bytes());
        match bytes {
            [b'-', b'-', after @ ..]
                if !rules.dashes_need_a_space
                    || after.first().is_none_or(u8::is_ascii_whitespace)
                    || self.at_line_start(rest) =>
            {
                (Kind::Comment, Some(self.line_comment(rest)))
            }
            [b'#', ..] if rules.hash_comments => (Kind::Comment, Some(self.line_comment(rest))),
            [b'/', b'*', b'!', ..] | [b'/', b'*', b'M', b'!', ..] if rules.executable_comments => {
                (Kind::ExecutableComment, block_comment(bytes, false))
            }
            [b'/', b'*', ..] => (Kind::Comment, block_comment(bytes, rules.nested_comments)),
            [b'\'', ..] => (Kind::String, quoted(bytes, rules.backslash_escapes)),
            [b'e' | b'E', b'\'', ..] if rules.escape_strings => {
                (Kind::String, quoted(&bytes[1..], true).map(|end| end + 1))
            }
            [b'"', ..] if rules.double_quoted_strings => (Kind::String, quoted(bytes, rules.backslash_escapes)),
            [b'"', ..] => (Kind::Quoted, quoted(bytes, false)),
            [b'`', ..] if rules.backtick_names => (Kind::Quoted, quoted(bytes, false)),
            [b'[', ..] if rules.bracket_names => (Kind::Quoted, rest.find(']').map(|end| end + 1)),
            [b'$', ..] => match dollar_tag(rest).filter(|_| rules.dollar_quoted_strings) {
                Some(tag) => (Kind::String, rest[tag.len()..].find(tag).map(|body| body + 2 * tag.len())),
                None if rules.dollar_starts_words => (Kind::Word, Some(word(bytes))),
                None => (Kind::Symbol, Some(1)),
            },
            [b':', b':', ..] if rules.double_colon => (Kind::Symbol, Some(2)),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] if rules.numbers => (Kind::Number, Some(number(bytes))),
            [first, ..] if is_word_byte(*first) => (Kind::Word, Some(word(bytes))),
            _ => (Kind::Symbol, Some(1)),
        }
    }

    fn line_comment(&self, rest: &str) -> usize {
        let end = match self.rules.comments_include_line_feed {
            true => rest.find('\n').map(|at| at + 1),
            false => rest.find(['\n', '\r']),
        };
        end.unwrap_or(rest.len())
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
            (kind, None) if self.rules.accepts_unclosed => (kind, rest),
            (_, None) => (Kind::Unclosed, rest),
        };
        let start = self.text.len() - rest.len();
        self.position = start + text.len();
        Some(Token { kind, text, start })
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn word(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| is_word_byte(byte) || byte == b'$').count()
}

fn number(bytes: &[u8]) -> usize {
    let goes_on = |pair: &&[u8]| match pair {
        [b'e' | b'E', b'+' | b'-'] | [_, b'.'] => true,
        _ => pair.last().is_some_and(u8::is_ascii_alphanumeric),
    };
    1 + bytes.windows(2).take_while(goes_on).count()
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
