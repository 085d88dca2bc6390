//! The `schema!` blocks of a Rust file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Token, TokenKind, parse_block, tokenize};
use crate::read::decode;
use crate::{Diagnostic, Parsed, Source, Span};

/// Parses each `schema!` block of a Rust file, but for those under `#[cfg(test)]`. An `include` is relative to the
/// nearest folder above the file that has a `Cargo.toml`.
pub fn parse_rust_file(path: &Path) -> Vec<Parsed> {
    match decode::read(path) {
        Ok(decoded) => parse_rust(&decoded.text, path, &crate_root(path)),
        Err(cause) => vec![failure(&Span::whole_file(path), format!("cannot read `{}`: {cause}", path.display()))],
    }
}

/// Like [`parse_rust_file`], given the file's text. `path` is only for messages.
pub fn parse_rust(text: &str, path: &Path, crate_root: &Path) -> Vec<Parsed> {
    let source = Arc::new(Source { path: Some(path.into()), text: decode::normalize(text) });
    let tokens = tokenize(&source.text);
    let mut blocks = Vec::new();
    let mut rest = tokens.as_slice();
    while let [first, after @ ..] = rest {
        rest = if let Some(item) = strip(rest, &["#", "[", "cfg", "(", "test", ")", "]"]) {
            after_item(item)
        } else if let Some(call) =
            strip(rest, &["orm", ":", ":", "schema", "!"]).or_else(|| strip(rest, &["schema", "!"]))
            && call.first().is_some_and(opens)
        {
            let Some((body, after)) = group(call) else {
                let (line, column) = first.position.unwrap_or_default();
                let span = Span { source: Some(source), line, column, length: first.text.len(), token: None };
                blocks.push(failure(
                    &span,
                    "this `schema!` block is not closed: a bracket or a quote in it has no partner".into(),
                ));
                break;
            };
            blocks.push(parse_block(&with_doc_attributes_as_comments(body), Some(&source), crate_root));
            after
        } else {
            // Another crate's macro of the same name.
            strip(after, &[":", ":", "schema", "!"])
                .filter(|_| !first.is("crate") && first.kind == TokenKind::Ident)
                .unwrap_or(after)
        };
    }
    blocks
}

/// A macro cannot tell `#[doc = "…"]` from `///`, so it must mean the same here.
fn with_doc_attributes_as_comments(mut rest: &[Token]) -> Vec<Token> {
    let mut tokens = Vec::new();
    while let [first, after @ ..] = rest {
        if let Some([literal, close, after @ ..]) = strip(rest, &["#", "[", "doc", "="])
            && let Some(text) = literal.string_value().filter(|_| close.is("]"))
        {
            tokens.push(Token { kind: TokenKind::Doc, text, position: first.position });
            rest = after;
        } else {
            tokens.push(first.clone());
            rest = after;
        }
    }
    tokens
}

fn failure(span: &Span, message: String) -> Parsed {
    Parsed { diagnostics: vec![Diagnostic::error(span, message)], ..Parsed::default() }
}

fn crate_root(file: &Path) -> PathBuf {
    let find =
        |file: &Path| file.ancestors().skip(1).find(|folder| folder.join("Cargo.toml").is_file()).map(PathBuf::from);
    find(file)
        .or_else(|| find(&file.canonicalize().ok()?))
        .or_else(|| file.parent().map(PathBuf::from))
        .unwrap_or_default()
}

fn strip<'a>(tokens: &'a [Token], prefix: &[&str]) -> Option<&'a [Token]> {
    let (start, rest) = tokens.split_at_checked(prefix.len())?;
    start.iter().zip(prefix).all(|(token, text)| token.is(text)).then_some(rest)
}

pub fn opens(token: &Token) -> bool {
    token.is("(") || token.is("[") || token.is("{")
}

pub fn closes(token: &Token) -> bool {
    token.is(")") || token.is("]") || token.is("}")
}

/// What is inside the bracket that `tokens` starts with, and what follows its partner.
pub fn group(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    let mut depth = 0_usize;
    let end = tokens.iter().position(|token| {
        depth = (depth + usize::from(opens(token))).saturating_sub(usize::from(closes(token)));
        depth == 0
    })?;
    Some((tokens.get(1..end)?, tokens.get(end + 1..)?))
}

/// The tokens after an item, which ends at a `;` or with its braces.
fn after_item(mut tokens: &[Token]) -> &[Token] {
    while let [first, after @ ..] = tokens {
        tokens = if opens(first) { group(tokens).map(|(_, after)| after).unwrap_or_default() } else { after };
        if first.is(";") || first.is("{") || closes(first) {
            break;
        }
    }
    tokens
}
