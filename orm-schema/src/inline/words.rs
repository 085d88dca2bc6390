//! Words from tokens that have no positions, where nothing says which tokens touched.

use super::rust_file::{closes, group, opens};
use super::{Token, TokenKind};
use crate::Scalar;
use crate::naming::{is_field_name, is_type_name};

pub struct Word {
    pub text: String,
    pub kind: Kind,
    /// The index of its first token.
    pub token: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A name that starts with a capital, perhaps qualified.
    Upper,
    /// Any other name.
    Lower,
    /// A name after `!` or `~`: an attribute, or a strict or lazy field.
    Marked,
    /// `key=value`.
    Attribute,
    /// Something in brackets.
    Group,
    Doc,
    Other,
}

pub fn words(tokens: &[Token]) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    let mut at = 0;
    while let Some(rest @ [first, ..]) = tokens.get(at..) {
        let is_name = |at: usize| rest.get(at).is_some_and(|token| token.kind == TokenKind::Ident);
        let is = |at: usize, text: &str| rest.get(at).is_some_and(|token| token.is(text));
        let (kind, length) = match first.kind {
            TokenKind::Doc => (Kind::Doc, 1),
            TokenKind::Ident if first.text.starts_with(char::is_uppercase) => (Kind::Upper, joined(rest, ".")),
            // The `a` of `type Score a = Int` is a type variable: no attribute has a name so short.
            TokenKind::Ident if is(1, "=") && first.text.len() > 1 => {
                (Kind::Attribute, 2 + value(&first.text, &rest[2..]))
            }
            TokenKind::Ident if at > 0 && tokens[at - 1].text == "extension" => (Kind::Lower, joined(rest, "-")),
            TokenKind::Ident => (Kind::Lower, 1),
            TokenKind::Literal if first.text.contains('=') => (Kind::Attribute, 1),
            _ if opens(first) => (Kind::Group, bracketed(rest)),
            _ if (is(0, "!") || is(0, "~")) && is_name(1) => (Kind::Marked, 1 + joined(&rest[1..], "-")),
            _ if (is(0, "@") || is(0, "+")) && is_name(1) => (Kind::Other, 2),
            _ if is(0, "-") && is(1, "-") => (Kind::Other, 2),
            _ => (Kind::Other, 1),
        };
        words.push(Word { text: spell(&rest[..length]), kind, token: at });
        at += length;
    }
    words
}

/// The length of `name`, `name.name` and so on.
fn joined(tokens: &[Token], mark: &str) -> usize {
    let pairs = tokens.get(1..).unwrap_or_default().chunks_exact(2);
    1 + 2 * pairs.take_while(|pair| pair[0].is(mark) && pair[1].kind == TokenKind::Ident).count()
}

fn bracketed(tokens: &[Token]) -> usize {
    group(tokens).map_or(tokens.len(), |(inside, _)| inside.len() + 2)
}

/// The length of an attribute's value: `"…"`, `(…)`, `-1`, `now()`, `public.users`, `0::bigint`.
fn value(key: &str, tokens: &[Token]) -> usize {
    if is_next_line(key, tokens) {
        return 0;
    }
    let mut at = usize::from(tokens.first().is_some_and(|token| token.is("-")));
    loop {
        match &tokens[at..] {
            rest @ [first, ..] if opens(first) => return at + bracketed(rest),
            [first, ..] if matches!(first.kind, TokenKind::Ident | TokenKind::Literal) => at += 1,
            _ => return at,
        }
        if tokens.get(at).is_some_and(|token| token.is("(") || token.is("[")) {
            at += bracketed(&tokens[at..]);
        }
        match &tokens[at..] {
            [mark, ..] if mark.is(".") || (key == "include" && mark.is(",")) => at += 1,
            // As in `collate=en-x-icu`. A `--` opens a comment.
            [dash, name, ..] if dash.is("-") && name.kind == TokenKind::Ident => at += 1,
            [first, second, ..] if first.is(":") && second.is(":") => at += 2,
            _ => return at,
        }
    }
}

/// Whether what follows `key=` is a field or an entity, because the value is not typed yet.
fn is_next_line(key: &str, tokens: &[Token]) -> bool {
    let [first, second, ..] = tokens else { return false };
    let name = first.text.as_str();
    let is_field = is_field_name(name) && Scalar::from_name(&second.text).is_some();
    let is_sql = !name.contains(char::is_lowercase) || ["True", "False", "Null"].contains(&name) || second.is("(");
    is_field || (matches!(key, "default" | "maxlen" | "include") && is_type_name(name) && !is_sql)
}

/// The tokens as one word, spaced inside brackets as most people would.
fn spell(tokens: &[Token]) -> String {
    let mut text = String::new();
    let mut depth = 0_usize;
    let is_operator = |token: &Token| ["+", "-", "*", "/", "%"].iter().any(|operator| token.is(operator));
    let is_operand = |token: &Token| token.kind != TokenKind::Punct;
    for (at, token) in tokens.iter().enumerate() {
        let before = |back: usize| at.checked_sub(back).and_then(|at| tokens.get(at));
        let ends_operand = |back: usize| before(back).is_some_and(|token| is_operand(token) || closes(token));
        let after_operator = before(1).is_some_and(is_operator) && ends_operand(2);
        if depth > 0 && (after_operator || (ends_operand(1) && (is_operand(token) || is_operator(token)))) {
            text.push(' ');
        }
        depth = (depth + usize::from(opens(token))).saturating_sub(usize::from(closes(token)));
        if token.kind != TokenKind::Doc || tokens.len() == 1 {
            text.push_str(&token.spelling());
        }
    }
    text
}
