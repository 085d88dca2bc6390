//! The body of a `schema!` call: tokens are laid out as text again, and then read like any other schema.

mod infer;
mod layout;
mod rust_file;
mod rust_lexer;
mod token;
mod words;

use std::path::Path;
use std::sync::Arc;

pub use rust_file::{parse_rust, parse_rust_file};
pub use rust_lexer::tokenize;
pub use token::{Token, TokenKind};

use crate::read::{Reader, decode};
use crate::{Parsed, Source, Span};

/// Parses the body of a `schema!` call: inline tokens, or one string literal. An `include` is relative to `crate_root`.
///
/// Where the tokens have no positions, as in an editor, the layout is inferred from the words. That is a guess, so
/// nothing is then reported.
pub fn parse_tokens(tokens: &[Token], crate_root: &Path) -> Parsed {
    parse_block(tokens, None, crate_root)
}

fn parse_block(tokens: &[Token], source: Option<&Arc<Source>>, crate_root: &Path) -> Parsed {
    let mut reader = Reader::default();
    let span =
        |token, (line, column), length| Span { source: source.cloned(), line, column, length, token: Some(token) };
    let in_editor = tokens.iter().any(|token| token.position.is_none())
        || (tokens.len() > 1 && tokens.windows(2).all(|pair| pair[0].position == pair[1].position));
    if let [literal] = tokens
        && let Some(text) = literal.string_value()
    {
        let text = decode::normalize(&text);
        let (first_line, first_column) = literal.position.unwrap_or((1, 1));
        let opening = literal.text.find('"').unwrap_or(0) + 1;
        // Escapes such as `\n` put the text's lines out of step with the file's.
        let in_step = text.matches('\n').count() == literal.text.matches('\n').count();
        let locate = |line: usize, column: usize, length| match line {
            _ if !in_step => span(0, (first_line, first_column), opening),
            1 => span(0, (first_line, first_column + opening + column - 1), length),
            _ => span(0, (first_line + line - 1, column), length),
        };
        reader.text(&text, false, &locate, crate_root);
    } else {
        let laid_out = (!in_editor).then(|| layout::from_positions(tokens)).flatten();
        let layout = laid_out.unwrap_or_else(|| infer::layout(tokens));
        let locate = |line, column, length| {
            let token = layout.token_at(line, column);
            span(token, tokens.get(token).and_then(|token| token.position).unwrap_or_default(), length)
        };
        reader.text(&layout.text, false, &locate, crate_root);
    }
    let mut parsed = crate::finish(reader);
    if in_editor {
        parsed.diagnostics.clear();
    }
    parsed
}
