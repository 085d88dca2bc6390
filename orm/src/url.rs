//! Database URLs: which back end, which hosts, which settings. Nothing here repeats a password.

use orm_query::{Error, ErrorKind, Result};
use percent_encoding::percent_decode_str;

/// The back end that a URL's scheme picks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Sqlite,
    Postgres,
    MySql,
}

impl Family {
    /// The cargo feature, which is also the plainest scheme.
    pub fn feature(self) -> &'static str {
        match self {
            Self::Sqlite => "sqlite",
            Self::Postgres => "postgres",
            Self::MySql => "mysql",
        }
    }
}

/// A URL in pieces, each still percent-encoded. It has no `Debug`, for the password's sake.
#[derive(Clone)]
pub(crate) struct Url {
    pub family: Family,
    /// Empty, or ending in `@`.
    login: String,
    /// `host:port`, several separated by commas.
    hosts: String,
    /// The database's name, or its file.
    path: String,
    parameters: Vec<(String, String)>,
}

impl Url {
    pub fn parse(text: &str) -> Result<Self> {
        const EXPECTED: &str = "it must start with `sqlite:`, `postgres://` or `mysql://`";
        let Some((scheme, rest)) = text.trim().split_once(':') else {
            return Err(invalid(if text.trim().is_empty() { "it is empty" } else { EXPECTED }));
        };
        let family = match scheme.to_ascii_lowercase().as_str() {
            "sqlite" | "sqlite3" => Family::Sqlite,
            "postgres" | "postgresql" => Family::Postgres,
            "mysql" | "mariadb" => Family::MySql,
            _ if is_word(scheme) && rest.starts_with("//") => {
                return Err(invalid(&format!("{EXPECTED}, not `{scheme}://`")));
            }
            _ => return Err(invalid(EXPECTED)),
        };
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        let pairs =
            query.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        let parameters = pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        if family == Family::Sqlite {
            let path = place.strip_prefix("//").unwrap_or(place).to_owned();
            return Ok(Self { family, login: String::new(), hosts: String::new(), path, parameters });
        }
        let place = place.strip_prefix("//").ok_or_else(|| invalid(EXPECTED))?;
        let (authority, path) = place.split_once('/').unwrap_or((place, ""));
        let (login, hosts) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));
        // Part of the password would otherwise pass for a host or a database, and show in messages.
        if path.contains('@') || rest.contains('#') || (!place.contains(['/', '@']) && query.contains('@')) {
            return Err(invalid("write `/`, `?` and `#` in a password as `%2F`, `%3F` and `%23`"));
        }
        Ok(Self { family, login: login.to_owned(), hosts: hosts.to_owned(), path: path.to_owned(), parameters })
    }

    /// The database's name, or its file.
    pub fn database(&self) -> String {
        percent_decode_str(&self.path).decode_utf8_lossy().into_owned()
    }

    pub fn is_in_memory(&self) -> bool {
        self.family == Family::Sqlite && (self.path == ":memory:" || self.parameter("mode") == Some("memory"))
    }

    /// The whole URL, with another database in it.
    pub fn with_database(&self, name: &str) -> String {
        let path = name.replace('%', "%25").replace('?', "%3F");
        Self { path, ..self.clone() }.spell(&self.hosts, |name| name != "dbname")
    }

    /// One URL for each host, with only the parameters in `keep`.
    pub fn one_per_host<'a>(&'a self, keep: &'a [&str]) -> impl Iterator<Item = String> + 'a {
        self.hosts.split(',').map(|host| self.spell(host, |name| keep.contains(&base_name(name))))
    }

    fn spell(&self, hosts: &str, keep: impl Fn(&str) -> bool) -> String {
        let slash = if self.family == Family::Sqlite { "" } else { "/" };
        // The URL grammar wants a host after a login, even where a parameter names a socket.
        let hosts = if hosts.is_empty() && !self.login.is_empty() { "localhost" } else { hosts };
        let mut url = format!("{}://{}{hosts}{slash}{}", self.family.feature(), self.login, self.path);
        for (index, (name, value)) in self.parameters.iter().filter(|(name, _)| keep(name)).enumerate() {
            url.extend([if index == 0 { "?" } else { "&" }, name, "=", value]);
        }
        url
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().rfind(|(given, _)| given == name).map(|(_, value)| value.as_str())
    }

    /// Refuses any parameter but these.
    pub fn allow_only(&self, known: &[&str]) -> Result<()> {
        let Some((name, _)) = self.parameters.iter().find(|(name, _)| !known.contains(&base_name(name))) else {
            return Ok(());
        };
        let name = if is_word(name) { format!("`{name}`") } else { "one of its parameters".to_owned() };
        Err(invalid(&format!("{name} is unknown; the parameters are {}", known.join(", "))))
    }

    /// The value of a parameter that must be one of `choices`; the first of them by default.
    pub fn choice(&self, name: &str, choices: &[&'static str]) -> Result<&'static str> {
        let given = self.parameter(name);
        let chosen = choices.iter().find(|choice| given.is_none_or(|given| given.eq_ignore_ascii_case(choice)));
        chosen.copied().ok_or_else(|| invalid(&format!("`{name}` must be one of {}", choices.join(", "))))
    }
}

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

/// `options[search_path]` is a form of `options`.
fn base_name(name: &str) -> &str {
    name.split(['[', '%']).next().unwrap_or(name)
}

fn is_word(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-+".contains(&byte))
}

pub(crate) fn invalid(why: &str) -> Error {
    Error::new(ErrorKind::Config, format!("the database URL is not valid: {why}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_host_gets_a_url_of_its_own() {
        let url = Url::parse("postgresql://ann:p%40ss@a:1,[::1]:2/shop?sslmode=require&pgbouncer=true").unwrap();
        assert_eq!(
            url.one_per_host(&["sslmode"]).collect::<Vec<_>>(),
            ["postgres://ann:p%40ss@a:1/shop?sslmode=require", "postgres://ann:p%40ss@[::1]:2/shop?sslmode=require"]
        );
    }

    #[test]
    fn a_password_is_hidden_wherever_it_stands() {
        assert_eq!(redact_url("mysql://ann:se@cr/et@db/shop"), "mysql://ann:***@db/shop");
        assert_eq!(redact_url("postgres://db:1/shop?password=se@cret"), "postgres://db:***");
        assert_eq!(redact_url("postgres://db/shop?Password=secret"), "postgres://db/shop?Password=***");
        assert_eq!(redact_url("sqlite://app.db"), "sqlite://app.db");
    }
}
