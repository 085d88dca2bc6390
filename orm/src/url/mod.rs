//! Database URLs: which back end, which hosts, which settings. Nothing here connects, or repeats a password.

pub(crate) mod mysql;
mod parameters;
pub(crate) mod pool;
pub(crate) mod postgres;
mod redact;
pub(crate) mod sqlite;
pub(crate) mod tls;

use std::fmt;
use std::path::Path;
use std::time::Duration;

use orm_query::{Dialect, Error, ErrorKind, Result};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use parameters::{Known, Parameters};
pub use postgres::guards_connection;
pub use redact::{redact_message, redact_url};

const EXPECTED: &str = "it must start with `sqlite:`, `postgres://` or `mysql://`";

/// What would be misread in a path.
const PATH_ESCAPES: &AsciiSet = &CONTROLS.add(b'%').add(b'?').add(b'#');
/// What would be misread in a parameter.
const VALUE_ESCAPES: &AsciiSet = &PATH_ESCAPES.add(b'&').add(b'+').add(b' ').add(b'@');

/// The back end that a URL's scheme picks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Sqlite,
    Postgres,
    MySql,
}

/// The parameters that any URL may have, beside those of its [`Family`].
const ON_EVERY_BACK_END: &[Known] = pool::KNOWN;

impl Family {
    /// The cargo feature, which is also the plainest scheme.
    pub fn feature(self) -> &'static str {
        match self {
            Self::Sqlite => "sqlite",
            Self::Postgres => "postgres",
            Self::MySql => "mysql",
        }
    }

    /// The dialect to assume until a server has said which it speaks.
    pub fn dialect(self) -> Dialect {
        match self {
            Self::Sqlite => Dialect::Sqlite,
            Self::Postgres => Dialect::Postgres,
            Self::MySql => Dialect::MySql,
        }
    }

    pub fn check_has_replicas(self) -> Result<()> {
        match self {
            Self::Postgres => Ok(()),
            Self::Sqlite | Self::MySql => {
                Err(Error::new(ErrorKind::Config, "replicas are supported on PostgreSQL only"))
            }
        }
    }

    fn known(self) -> &'static [Known] {
        match self {
            Self::Sqlite => sqlite::KNOWN,
            Self::Postgres => postgres::KNOWN,
            Self::MySql => mysql::KNOWN,
        }
    }
}

/// A URL in pieces, each still percent-encoded. It has no `Debug` or `Display`, for the password's sake.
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
    /// The program's own, which comes before that of the URL and of the environment.
    connect_timeout: Option<Duration>,
}

impl Url {
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_in(Path::new(""), text)
    }

    /// For a URL that was written in `folder`, where its relative paths start.
    pub fn parse_in(folder: &Path, text: &str) -> Result<Self> {
        let text = text.trim();
        if text.is_empty() {
            return Err(invalid("it is empty"));
        }
        let (scheme, rest) = text.split_once(':').unwrap_or(("", text));
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        let file = |path: String, query: &str| Ok(Self::new(Family::Sqlite, path, query));
        let family = match scheme.to_ascii_lowercase().as_str() {
            "postgres" | "postgresql" => Family::Postgres,
            "mysql" | "mysql2" | "mariadb" => Family::MySql,
            "sqlite" | "sqlite3" => return file(sqlite::path_of_url(folder, place)?, query),
            "file" => return file(sqlite::path_of_file_uri(folder, place)?, query),
            _ if is_word(scheme) && rest.starts_with("//") => {
                return Err(invalid(format_args!("{EXPECTED}, not `{scheme}://`")));
            }
            _ => return file(sqlite::bare_path(folder, text)?, ""),
        };
        let place = place.strip_prefix("//").ok_or_else(|| invalid(EXPECTED))?;
        let (authority, path) = place.split_once('/').unwrap_or((place, ""));
        let (login, hosts) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));
        // Part of the password would otherwise pass for a host or a database, and show in messages.
        if path.contains('@') || rest.contains('#') || (!place.contains(['/', '@']) && query.contains('@')) {
            return Err(invalid("write `/`, `?` and `#` in a password as `%2F`, `%3F` and `%23`"));
        }
        let mut url =
            Self { login: login.to_owned(), hosts: hosts.to_owned(), ..Self::new(family, path.into(), query) };
        for (name, value) in &mut url.parameters {
            if let Some(known) = family.known().iter().find(|known| known.is_called(name)) {
                *value = known.anchored(folder, &decode_value(name, value)?).unwrap_or_else(|| value.clone());
            }
        }
        Ok(url)
    }

    fn new(family: Family, path: String, query: &str) -> Self {
        let pairs =
            query.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        let parameters = pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        Self { family, login: String::new(), hosts: String::new(), path, parameters, connect_timeout: None }
    }

    /// The database's name, or its file.
    pub fn database(&self) -> String {
        percent_decode_str(&self.path).decode_utf8_lossy().into_owned()
    }

    pub fn is_in_memory(&self) -> bool {
        match self.family {
            Family::Sqlite => sqlite::is_in_memory(self),
            Family::Postgres | Family::MySql => false,
        }
    }

    /// The whole URL, with another database in it.
    pub fn with_database(&self, name: &str) -> String {
        let mut url = Self { path: encode_path(name), ..self.clone() };
        url.parameters.retain(|(name, _)| name != "dbname");
        url.text()
    }

    pub fn with_parameter(mut self, name: &str, value: &str) -> Self {
        self.parameters.push((name.to_owned(), encode_value(value)));
        self
    }

    pub fn with_connect_timeout(self, connect_timeout: Option<Duration>) -> Self {
        Self { connect_timeout, ..self }
    }

    /// The whole URL, password and all.
    pub fn text(&self) -> String {
        let slash = match self.family {
            Family::Sqlite => "",
            Family::Postgres | Family::MySql => "/",
        };
        let mut url = format!("{}://{}{}{slash}{}", self.family.feature(), self.login, self.hosts, self.path);
        for (index, (name, value)) in self.parameters.iter().enumerate() {
            url.extend([if index == 0 { "?" } else { "&" }, name, "=", value]);
        }
        url
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().rfind(|(given, _)| given == name).map(|(_, value)| value.as_str())
    }

    /// What the URL or the environment says in vain.
    pub fn warnings(&self) -> Result<Vec<String>> {
        Ok(match self.family {
            Family::Sqlite => Vec::new(),
            Family::Postgres => postgres::Settings::read(self)?.warnings,
            Family::MySql => mysql::Settings::read(self)?.warnings,
        })
    }

    /// With the variables that stand beside it in a file of `folder`, where its back end reads any.
    pub fn with_variables<E: From<Error>>(
        self,
        folder: &Path,
        names: impl Iterator<Item = String>,
        value_of: impl Fn(&str) -> Result<Option<String>, E>,
    ) -> Result<Self, E> {
        match self.family {
            Family::Postgres => postgres::with_variables(self, folder, names, value_of),
            Family::Sqlite | Family::MySql => Ok(self),
        }
    }

    /// In words, where this URL led: to the database `name` of a server at `address`, or to one without a server.
    pub fn describe(&self, dialect: Dialect, name: &str, address: Option<&(String, u16)>) -> Result<String> {
        let (host, port) = address.map_or(("", 0), |(host, port)| (host, *port));
        let at = |place| format!("the {dialect} database `{name}` at {place}");
        match self.family {
            Family::Sqlite => Ok(sqlite::describe(self)),
            Family::Postgres => postgres::describe(self, at(host_and_port(host, port))),
            Family::MySql => Ok(at(mysql::place(host, port))),
        }
    }

    /// The user and the password, unless they are empty.
    fn credentials(&self) -> Result<(Option<String>, Option<String>)> {
        let login = self.login.strip_suffix('@').unwrap_or_default();
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let decoded = |what, text: &str| (!text.is_empty()).then(|| decode(what, text)).transpose();
        Ok((decoded("the user", user)?, decoded("the password", password)?))
    }

    /// Each host with its port. Either may be empty.
    fn places(&self) -> Result<Vec<(String, &str)>> {
        let mut places = Vec::new();
        for place in self.hosts.split(',') {
            let (host, port) = match place.strip_prefix('[').and_then(|place| place.split_once(']')) {
                Some((address, rest)) => (address, rest.strip_prefix(':').unwrap_or(rest)),
                None => place.split_once(':').unwrap_or((place, "")),
            };
            if !port.is_empty() && port.parse::<u16>().is_err() {
                return Err(invalid("it has an invalid port number"));
            }
            places.push((decode("a host", host)?, port));
        }
        Ok(places)
    }
}

fn decode(what: &str, text: &str) -> Result<String> {
    match percent_decode_str(text).decode_utf8() {
        // A server would take the text to end there, and read the rest as other settings.
        Ok(text) if text.contains('\0') => Err(invalid(format_args!("{what} holds a zero byte"))),
        Ok(text) => Ok(text.into_owned()),
        Err(_) => Err(invalid(format_args!("{what} is not UTF-8; write `%` as `%25`"))),
    }
}

fn decode_value(name: &str, value: &str) -> Result<String> {
    decode(&format!("`{name}`"), &value.replace('+', " "))
}

pub(crate) fn encode_path(path: &str) -> String {
    utf8_percent_encode(path, PATH_ESCAPES).to_string()
}

pub(crate) fn encode_value(value: &str) -> String {
    utf8_percent_encode(value, VALUE_ESCAPES).to_string()
}

pub(crate) fn host_and_port(host: &str, port: u16) -> String {
    if host.parse::<std::net::Ipv6Addr>().is_ok() { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
}

/// Text that is safe to repeat, since no part of a URL's login can pass for it.
fn is_word(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-+".contains(&byte))
}

pub(crate) fn invalid(why: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Config, format!("the database URL is not valid: {why}"))
}
