//! Enough of Rust's lexer to find `schema!` blocks without building the crate.

use unicode_ident::{is_xid_continue, is_xid_start};

use super::{Token, TokenKind};

/// Splits Rust source into the tokens that a macro would get, with lines and columns from 1. It accepts any text.
pub fn tokenize(source: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let (mut line, mut column) = (1, 1);
    let mut rest = source;
    while let Some(first) = rest.chars().next() {
        let (length, kind) = next(rest, first);
        let (text, after) = rest.split_at(length);
        let position = Some((line, column));
        match kind {
            Some(kind) => tokens.push(Token { kind, text: text.into(), position }),
            None => tokens.extend(doc_text(text).map(|doc| Token { kind: TokenKind::Doc, text: doc.into(), position })),
        }
        for c in text.chars() {
            (line, column) = if c == '\n' { (line + 1, 1) } else { (line, column + 1) };
        }
        rest = after;
    }
    tokens
}

fn doc_text(comment: &str) -> Option<&str> {
    let line = comment.strip_prefix("///").filter(|doc| !doc.starts_with('/'));
    line.or_else(|| comment.strip_prefix("/**")?.strip_suffix("*/").filter(|doc| !doc.starts_with('*')))
}

/// The length in bytes of the token at the start of `text`, and its kind; none for a space or a comment.
fn next(text: &str, first: char) -> (usize, Option<TokenKind>) {
    let name_end = |from: usize| text[from..].find(|c| !is_xid_continue(c)).map_or(text.len(), |end| from + end);
    if first.is_whitespace() {
        (first.len_utf8(), None)
    } else if text.starts_with("//") {
        (text.find('\n').unwrap_or(text.len()), None)
    } else if text.starts_with("/*") {
        (block_comment(text), None)
    } else if let Some(length) = string(text).or_else(|| character(text)) {
        (length, Some(TokenKind::Literal))
    } else if first.is_ascii_digit() {
        let end = name_end(0);
        let has_fraction =
            text[end..].strip_prefix('.').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        (if has_fraction { name_end(end + 1) } else { end }, Some(TokenKind::Literal))
    } else if first == '_' || is_xid_start(first) {
        let is_raw = text.strip_prefix("r#").is_some_and(|rest| rest.starts_with(is_xid_start));
        (name_end(if is_raw { 2 } else { first.len_utf8() }), Some(TokenKind::Ident))
    } else {
        (first.len_utf8(), Some(TokenKind::Punct))
    }
}

fn block_comment(text: &str) -> usize {
    let (mut at, mut depth) = (2, 1_usize);
    while depth > 0 && at < text.len() {
        (at, depth) = match text.as_bytes().get(at..at + 2) {
            Some(b"/*") => (at + 2, depth + 1),
            Some(b"*/") => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    at
}

/// The length of a string literal of any kind. One that is never closed runs to the end.
fn string(text: &str) -> Option<usize> {
    let unprefixed = text.strip_prefix(['b', 'c']).unwrap_or(text);
    if let Some(raw) = unprefixed.strip_prefix('r') {
        let hashes = &raw[..raw.len() - raw.trim_start_matches('#').len()];
        let body = raw[hashes.len()..].strip_prefix('"')?;
        let after = body.split_once(&format!("\"{hashes}")).map_or("", |(_, after)| after);
        return Some(text.len() - after.len());
    }
    let mut chars = unprefixed.strip_prefix('"')?.chars();
    while let Some(c) = chars.next().filter(|c| *c != '"') {
        if c == '\\' {
            chars.next();
        }
    }
    Some(text.len() - chars.as_str().len())
}

/// The length of a character literal; `None` for the `'` of a lifetime.
fn character(text: &str) -> Option<usize> {
    const LONGEST_ESCAPE: usize = "{10FFFF}'".len();
    let mut chars = text.strip_prefix('\'')?.chars();
    let closed = match chars.next()? {
        '\\' => chars.next().is_some() && chars.by_ref().take(LONGEST_ESCAPE).any(|c| c == '\''),
        _ => chars.next() == Some('\''),
    };
    closed.then(|| text.len() - chars.as_str().len())
}
