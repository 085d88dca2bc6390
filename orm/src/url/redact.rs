//! Hiding passwords, in a URL and in a message.

use std::ops::Range;

const MASK: &str = "***";

/// `url` with any password hidden, even if it is no valid URL. Nothing after `password=` is kept.
pub fn redact_url(url: &str) -> String {
    let (scheme, rest) = url.split_at(after_scheme(url).unwrap_or(0));
    match (login_password(rest), parameter_password(rest)) {
        (Some(Range { start, end }), None) => format!("{scheme}{}{MASK}{}", &rest[..start], &rest[end..]),
        (Some(Range { start, end }), Some(value)) if end < value => {
            format!("{scheme}{}{MASK}{}{MASK}", &rest[..start], &rest[end..value])
        }
        (Some(login), Some(value)) => format!("{scheme}{}{MASK}", &rest[..login.start.min(value)]),
        (None, Some(value)) => format!("{scheme}{}{MASK}", &rest[..value]),
        (None, None) => url.to_owned(),
    }
}

/// Masks the password of each URL in `text`, and the value of each `password=`. The words around them are kept.
pub fn redact_message(text: &str) -> String {
    text.split_inclusive('\n').map(|line| mask_parameters(&mask_login(line))).collect()
}

fn mask_login(line: &str) -> String {
    let (scheme, rest) = line.split_at(after_scheme(line).unwrap_or(line.len()));
    match login_password(rest) {
        Some(Range { start, end }) => format!("{scheme}{}{MASK}{}", &rest[..start], &rest[end..]),
        None => line.to_owned(),
    }
}

fn mask_parameters(mut rest: &str) -> String {
    let mut masked = String::new();
    while let Some((before, value)) = parameter_password(rest).map(|start| rest.split_at(start)) {
        masked.extend([before, MASK]);
        rest = value.trim_start_matches(|c: char| c != '&' && !c.is_whitespace());
    }
    masked + rest
}

fn after_scheme(text: &str) -> Option<usize> {
    text.find("://").map(|at| at + "://".len())
}

/// People leave `@`, `/` and spaces unescaped in passwords, so this runs up to the last `@`.
fn login_password(text: &str) -> Option<Range<usize>> {
    let end = text.rfind('@')?;
    Some(text[..end].find(':')? + 1..end)
}

/// Where the value of the first `password=` starts.
fn parameter_password(text: &str) -> Option<usize> {
    const KEY: &str = "password=";
    text.to_ascii_lowercase().find(KEY).map(|at| at + KEY.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_is_hidden_wherever_it_stands() {
        assert_eq!(redact_url("mysql://ann:se@cr/et@db/shop"), "mysql://ann:***@db/shop");
        assert_eq!(redact_url("postgres://db:1/shop?password=se@cret"), "postgres://db:***");
        assert_eq!(redact_url("postgres://db/shop?Password=secret"), "postgres://db/shop?Password=***");
        assert_eq!(redact_url("sqlite://app.db"), "sqlite://app.db");
    }

    #[test]
    fn passwords_are_masked_however_they_are_written() {
        assert_eq!(redact_message("bad 'postgres://me:p@s/s w@db/app'"), "bad 'postgres://me:***@db/app'");
        assert_eq!(
            redact_message("postgres://db/app?Password=abc&user=me\nnext"),
            "postgres://db/app?Password=***&user=me\nnext"
        );
        assert_eq!(redact_message("host=db password=abc user=me"), "host=db password=*** user=me");
    }

    #[test]
    fn other_text_is_kept() {
        for text in ["postgres://me@db:5432/app", "sqlite://app.db", "a: b@c\n"] {
            assert_eq!(redact_message(text), text);
        }
    }
}
