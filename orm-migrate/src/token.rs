//! Comparing expressions by their tokens, and finding and renaming the columns in them.

use orm_schema::sql_text::Lexer;
pub(crate) use orm_schema::sql_text::{Kind, Token};

use crate::Dialect;
use crate::lexical::Lexical;

/// The tokens of `sql`, comments included. Any text has tokens: an open quote runs to the end.
pub(crate) fn scan(sql: &str, dialect: Dialect) -> Vec<Token<'_>> {
    Lexer::new(sql, Lexical::of(dialect).expressions()).collect()
}

/// The tokens of `sql` without comments.
pub(crate) fn tokens(sql: &str, dialect: Dialect) -> Vec<Token<'_>> {
    let mut tokens = scan(sql, dialect);
    tokens.retain(|token| token.kind != Kind::Comment);
    tokens
}

/// The position of the `)` that closes the `(` at the start of `tokens`.
pub(crate) fn closing(tokens: &[Token<'_>]) -> Option<usize> {
    tokens.first().filter(|token| token.is("("))?;
    let mut depth = 0usize;
    tokens.iter().position(|token| {
        depth = (depth + usize::from(token.is("("))).saturating_sub(usize::from(token.is(")")));
        depth == 0
    })
}

/// `tokens` without any parentheses around the whole.
pub(crate) fn unwrapped<'t, 'a>(mut tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    while let (Some(end), [_, inner @ .., _]) = (closing(tokens), tokens)
        && end + 1 == tokens.len()
    {
        tokens = inner;
    }
    tokens
}

/// The text that `tokens` cover.
pub(crate) fn source<'a>(sql: &'a str, tokens: &[Token<'_>]) -> &'a str {
    tokens.first().zip(tokens.last()).map_or("", |(first, last)| &sql[first.start..last.end()])
}

/// Whether two expressions differ only in spacing, case, the quoting of names and outer parentheses.
pub(crate) fn same_spelling(left: &str, right: &str, dialect: Dialect) -> bool {
    let (left, right) = (tokens(left, dialect), tokens(right, dialect));
    let (left, right) = (unwrapped(&left), unwrapped(&right));
    let folded = |token: &Token<'_>| match token.kind {
        Kind::String => (Kind::String, token.value().into_owned()),
        Kind::Quoted if Lexical::of(dialect).quoted_names_keep_case => (Kind::Word, token.value().into_owned()),
        _ => (Kind::Word, token.value().to_ascii_lowercase()),
    };
    left.len() == right.len() && left.iter().map(folded).eq(right.iter().map(folded))
}

/// The tokens that may be columns: names, but not those of functions, types or qualifiers.
fn column_tokens(sql: &str, dialect: Dialect) -> Vec<Token<'_>> {
    let all = tokens(sql, dialect);
    let is_column = |at: usize| {
        let before = at.checked_sub(1).and_then(|at| all.get(at));
        let after = all.get(at + 1);
        !before.is_some_and(|token| ["::", "as", "collate"].iter().any(|word| token.is(word)))
            && !after.is_some_and(|token| token.is("(") || token.is(".") || token.kind == Kind::String)
    };
    all.iter().enumerate().filter(|(at, token)| token.is_name() && is_column(*at)).map(|(_, token)| *token).collect()
}

/// Whether `sql` seems to use the column.
pub(crate) fn mentions(sql: &str, column: &str, dialect: Dialect) -> bool {
    column_tokens(sql, dialect).iter().any(|token| token.value().eq_ignore_ascii_case(column))
}

/// `sql` with the columns for which `replace` gives a name replaced by that name, quoted.
pub(crate) fn map_columns(sql: &str, dialect: Dialect, replace: impl Fn(&Token<'_>) -> Option<String>) -> String {
    let mut mapped = String::with_capacity(sql.len());
    let mut copied = 0;
    for token in column_tokens(sql, dialect) {
        if let Some(name) = replace(&token) {
            mapped.push_str(&sql[copied..token.start]);
            dialect.quote_into(&mut mapped, &name);
            copied = token.end();
        }
    }
    mapped + &sql[copied..]
}

/// `sql` without outer parentheses, or a trailing comment that would hide what we write after it.
pub(crate) fn trimmed(sql: &str, dialect: Dialect) -> &str {
    source(sql, unwrapped(&tokens(sql, dialect)))
}

/// `text` as a string literal.
pub(crate) fn string_literal(text: &str, dialect: Dialect) -> String {
    let text = text.replace('\'', "''");
    if Lexical::of(dialect).expressions().backslash_escapes {
        format!("'{}'", text.replace('\\', "\\\\"))
    } else {
        format!("'{text}'")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spelling_ignores_layout_but_not_meaning() {
        let same = |left, right| same_spelling(left, right, Dialect::Postgres);
        assert!(same("((Width * height))", "\"width\"*height -- area"));
        assert!(!same("(a + b) * (c + d)", "a + b) * (c + d"));
        assert!(!same("a = 'x'", "a = 'X'"));
        assert!(!same("\"A\" > 0", "a > 0"));
    }

    #[test]
    fn only_columns_are_renamed() {
        let sql = "date(date) > date '2020-01-01' AND 'date' <> \"date\"::date";
        let renamed = map_columns(sql, Dialect::Postgres, |token| (token.value() == "date").then(|| "day".into()));
        assert_eq!(renamed, "date(\"day\") > date '2020-01-01' AND 'date' <> \"day\"::date");
    }

    #[test]
    fn unfinished_text_has_tokens() {
        for sql in ["'é\\", "\"", "[é", "/*", "--", "1e", ".", "é'", "'\\é'"] {
            for dialect in Dialect::ALL {
                let text: String = scan(sql, dialect).iter().inspect(|t| drop(t.value())).map(|t| t.text).collect();
                assert_eq!(text, sql);
            }
        }
    }
}
