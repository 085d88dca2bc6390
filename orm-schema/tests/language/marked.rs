//! Schemas with the place of their one mistake marked.

use orm_schema::{Severity, parse};

/// Each case is a schema, with `»` before the word at fault, and a part of the one message that it must give.
#[track_caller]
pub fn assert_each(severity: Severity, cases: &[(&str, &str)]) {
    let mut failures = String::new();
    for (marked, expected) in cases {
        let before = marked.split('»').next().unwrap();
        let place = (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap().chars().count() + 1);
        let found = parse(&marked.replace('»', "")).diagnostics;
        let is_right = matches!(found.as_slice(), [only]
            if only.severity == severity && (only.span.line, only.span.column) == place && only.to_string().contains(expected));
        if !is_right {
            failures +=
                &format!("{marked}\nexpected: {expected}\n{}\n", found.iter().map(|d| d.render()).collect::<String>());
        }
    }
    assert!(failures.is_empty(), "{failures}");
}
