//! Hiding the password of a URL.

/// `url` with any password hidden, even if it is no valid URL.
pub fn redact_url(url: &str) -> String {
    let start = url.find("://").map_or(0, |at| at + 3);
    let (scheme, rest) = url.split_at(start);
    let secret_from = rest.to_ascii_lowercase().find("password=").map(|at| at + "password=".len());
    let login = rest.rfind('@').and_then(|at| Some((rest[..at].find(':')? + 1, at)));
    match (login, secret_from) {
        (Some((from, to)), None) => format!("{scheme}{}***{}", &rest[..from], &rest[to..]),
        (Some((from, to)), Some(end)) if to < end => format!("{scheme}{}***{}***", &rest[..from], &rest[to..end]),
        (Some((from, _)), Some(end)) => format!("{scheme}{}***", &rest[..from.min(end)]),
        (None, Some(end)) => format!("{scheme}{}***", &rest[..end]),
        (None, None) => url.to_owned(),
    }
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
}
