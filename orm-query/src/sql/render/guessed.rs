//! Values in `sql!`, whose types MySQL guesses from what stands around them.
//!
//! Beside a column it guesses well, and after `LIMIT` and the like it takes nothing but a bare parameter. So a value is given
//! its type only where it is computed with.

use super::Renderer;
use crate::tree::RawPart;
use crate::{Kind, Result, SqlDialect, Value};

const ARITHMETIC: [char; 5] = ['+', '-', '*', '/', '%'];
const WORDS_BEFORE: [&str; 5] = ["DIV", "MOD", "SELECT", "THEN", "ELSE"];
const WORDS_AFTER: [&str; 2] = ["DIV", "MOD"];
/// How far back to look for the name of a function, so that a statement with many values takes linear time.
const LONGEST_CALL: usize = 1_000;

/// Functions whose result has the type of their operands.
const FUNCTIONS: [&str; 20] = [
    "abs",
    "avg",
    "cast",
    "ceil",
    "ceiling",
    "coalesce",
    "first_value",
    "floor",
    "greatest",
    "if",
    "ifnull",
    "last_value",
    "least",
    "max",
    "min",
    "mod",
    "nullif",
    "round",
    "sum",
    "truncate",
];

impl Renderer<'_, '_> {
    /// A value of the user's own SQL, with the part that follows it.
    pub(super) fn raw_value(&mut self, value: &Value<'_>, next: Option<&RawPart>) -> Result<()> {
        let after = if let Some(RawPart::Text(text)) = next { text } else { "" };
        // As text, a time takes the type of whatever it meets.
        let has_own_type = matches!(value.kind(), Kind::Bool | Kind::Int | Kind::Float | Kind::Decimal | Kind::Text);
        if self.dialect == SqlDialect::MySql && has_own_type && is_computed_with(&self.out.text, after) {
            return self.mysql_typed_value(value);
        }
        self.bind(value)
    }
}

fn is_computed_with(before: &str, after: &str) -> bool {
    let (before, after) = (before.trim_end(), after.trim_start());
    let is_among = |word: Option<&str>, words: &[&str]| {
        word.is_some_and(|word| words.iter().any(|own| own.eq_ignore_ascii_case(word)))
    };
    let is_boundary = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let last_word = |text: &'_ str, words: &[&str]| is_among(text.rsplit(is_boundary).next(), words);
    // A comment starts and ends with the signs of arithmetic.
    let follows_sign = before.ends_with(ARITHMETIC) && !before.ends_with("*/") && !before.ends_with("--");
    let precedes_sign = after.starts_with(ARITHMETIC) && !after.starts_with("/*") && !after.starts_with("--");
    let is_operand =
        before.ends_with(['(', ',']) && before_open_bracket(before).is_some_and(|call| last_word(call, &FUNCTIONS));
    follows_sign
        || precedes_sign
        || is_operand
        || last_word(before, &WORDS_BEFORE)
        || is_among(after.split(is_boundary).next(), &WORDS_AFTER)
}

/// The text before the innermost bracket that is still open.
fn before_open_bracket(text: &str) -> Option<&str> {
    let mut depth = 0_isize;
    let is_open = |&(_, letter): &(usize, char)| {
        depth += isize::from(letter == ')') - isize::from(letter == '(');
        depth < 0
    };
    text.get(..text.char_indices().rev().take(LONGEST_CALL).find(is_open)?.0)
}
