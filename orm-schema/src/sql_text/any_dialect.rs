//! What the macros ask of SQL, before its back end is known.

use super::lexer::Lexer;
use super::rules::Rules;
use super::token::Kind;

/// Whether what is written after `sql` would be inside quotes or a comment.
pub fn ends_in_quotes_or_comment(sql: &str) -> bool {
    let last = Lexer::new(sql, Rules { accepts_unclosed: false, ..Rules::EXPRESSION }).last();
    last.is_some_and(|last| last.kind == Kind::Unclosed || last.text.starts_with("--") && !last.text.ends_with('\n'))
}

/// Each run of letters, digits and underscores that is not in a string.
pub fn words_outside_strings(sql: &str) -> impl Iterator<Item = &str> {
    Lexer::new(sql, Rules { numbers: false, ..Rules::EXPRESSION })
        .filter(|token| token.kind != Kind::String)
        .flat_map(|token| token.text.split(|letter: char| !letter.is_alphanumeric() && letter != '_'))
        .filter(|word| !word.is_empty())
}
