//! SQL as text: its tokens, and the defaults that mean the same on every back end.

mod any_dialect;
mod defaults;
mod lexer;
mod rules;
mod token;

pub use any_dialect::{ends_in_quotes_or_comment, words_outside_strings};
pub use defaults::{PORTABLE_DEFAULTS, PortableDefault};
pub use lexer::Lexer;
pub use rules::Rules;
pub use token::{Kind, Token};
