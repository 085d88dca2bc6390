//! The last defence against printing a password: every message passes through here.

const MASK: &str = "***";

/// Masks the password of each URL in `text`, and the value of each `password=`.
pub fn redact(text: &str) -> String {
    text.split_inclusive('\n').map(|line| mask_parameters(&mask_credentials(line))).collect()
}

/// People leave `@`, `/` and spaces unescaped in passwords, so this masks up to the line's last `@`.
fn mask_credentials(line: &str) -> String {
    let masked = line.split_once("://").and_then(|(scheme, rest)| {
        let (credentials, host) = rest.rsplit_once('@')?;
        let (user, _) = credentials.split_once(':')?;
        Some(format!("{scheme}://{user}:{MASK}@{host}"))
    });
    masked.unwrap_or_else(|| line.to_owned())
}

fn mask_parameters(line: &str) -> String {
    const KEY: &str = "password=";
    let mut masked = String::new();
    let mut rest = line;
    while let Some(start) = rest.to_ascii_lowercase().find(KEY) {
        let (before, value) = rest.split_at(start + KEY.len());
        masked.push_str(before);
        masked.push_str(MASK);
        rest = value.trim_start_matches(|c: char| c != '&' && !c.is_whitespace());
    }
    masked + rest
}

#[cfg(test)]
mod tests {
    use super::redact;

    #[test]
    fn passwords_are_masked_however_they_are_written() {
        assert_eq!(redact("bad 'postgres://me:p@s/s w@db/app'"), "bad 'postgres://me:***@db/app'");
        assert_eq!(
            redact("postgres://db/app?Password=abc&user=me\nnext"),
            "postgres://db/app?Password=***&user=me\nnext"
        );
        assert_eq!(redact("host=db password=abc user=me"), "host=db password=*** user=me");
    }

    #[test]
    fn other_text_is_kept() {
        for text in ["postgres://me@db:5432/app", "sqlite://app.db", "a: b@c\n"] {
            assert_eq!(redact(text), text);
        }
    }
}
