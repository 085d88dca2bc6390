//! Ways to parse a schema in a test, and to compare the results.

use std::path::Path;

use orm_schema::{Model, Parsed};

/// The model of a schema that has neither errors nor warnings.
#[track_caller]
pub fn clean(parsed: Parsed) -> Model {
    let rendered: String = parsed.diagnostics.iter().map(|diagnostic| diagnostic.render()).collect();
    assert!(rendered.is_empty(), "{rendered}");
    parsed.model
}

/// The model that a macro gets from `text`, with positions or without.
pub fn inline(text: &str, positions: bool) -> Parsed {
    let mut tokens = orm_schema::tokenize(text);
    for token in tokens.iter_mut().filter(|_| !positions) {
        token.position = None;
    }
    orm_schema::parse_tokens(&tokens, Path::new(""))
}

/// Compares the texts first, since their difference is the easier to read.
#[track_caller]
pub fn assert_same(left: &Model, right: &Model, context: &str) {
    let (left_text, right_text) = (left.to_string(), right.to_string());
    if let Some(at) = left_text.lines().zip(right_text.lines()).position(|(left, right)| left != right) {
        let near = |text: &str| text.lines().skip(at.saturating_sub(3)).take(7).collect::<Vec<_>>().join("\n");
        panic!("{context}\n--- left\n{}\n--- right\n{}", near(&left_text), near(&right_text));
    }
    assert_eq!(left, right, "{context}");
}
