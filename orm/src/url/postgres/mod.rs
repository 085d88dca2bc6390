//! What a `postgres://` URL says, completed as libpq completes it.

mod environment;
mod known;

use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use orm_query::Result;

use environment::Passwords;
pub(super) use known::KNOWN;
pub use known::guards_connection;

use super::parameters::{Given, Source};
use super::tls::{Mode, Request, Tls};
use super::{Parameters, Url, decode, encode_value, invalid, pool};

const USUAL_PORT: u16 = 5432;
const USUAL_SOCKET_FOLDERS: [&str; 3] = ["/var/run/postgresql", "/private/tmp", "/tmp"];

pub(crate) struct Settings {
    pub hosts: Vec<Host>,
    pub user: Option<String>,
    pub password: Option<String>,
    /// For when there is no `password`.
    pub passwords: Passwords,
    pub database: Option<String>,
    pub schema: Option<String>,
    /// The names and values of `options` and `options[name]`. sqlx adds `PGOPTIONS` by itself.
    pub options: Vec<(String, String)>,
    pub application: Option<String>,
    /// What `pgbouncer` says, if it is given.
    pub behind_pooler: Option<bool>,
    pub cached_statements: Option<usize>,
    pub connect_timeout: Option<Duration>,
    pub wanted: Wanted,
    /// For the hosts that are no socket.
    pub tls: Tls,
    pub warnings: Vec<String>,
}

pub(crate) struct Host {
    /// A name, an address, or the folder of a socket.
    pub name: String,
    /// Where to go, instead of looking the name up.
    pub address: Option<IpAddr>,
    pub port: u16,
}

impl Host {
    pub fn is_socket(&self) -> bool {
        self.name.starts_with('/')
    }
}

/// `target_session_attrs`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
    StandbyIfAny,
}

impl Settings {
    pub fn read(url: &Url) -> Result<Self> {
        let mut parameters = in_url(url)?;
        let variables = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
        environment::refuse_misspelt(variables)?;
        environment::complete(&mut parameters)?;
        let mut warnings = Vec::new();
        let mut hosts = hosts(&parameters, !url.login.is_empty())?;
        if parameters.is("load_balance_hosts", "random") {
            fastrand::shuffle(&mut hosts);
        }
        let wanted = match parameters.text("target_session_attrs").unwrap_or_default().to_ascii_lowercase().as_str() {
            "read-write" => Wanted::ReadWrite,
            "read-only" => Wanted::ReadOnly,
            "primary" => Wanted::Primary,
            "standby" => Wanted::Standby,
            "prefer-standby" => Wanted::StandbyIfAny,
            _ => Wanted::Any,
        };
        let password = parameters.text("password");
        let options = parameters.all("options").iter().filter(|given| given.source != Source::Environment);
        Ok(Self {
            tls: read_tls(&parameters, &hosts, &mut warnings)?,
            hosts,
            user: parameters.text("user"),
            passwords: if password.is_none() {
                Passwords::read(&parameters, &mut warnings)
            } else {
                Passwords::default()
            },
            password,
            database: parameters.text("dbname"),
            schema: parameters.text("schema"),
            options: options.map(|given| (given.name.clone(), given.value.clone())).collect(),
            application: parameters.text("application_name").or_else(|| parameters.text("fallback_application_name")),
            behind_pooler: parameters.get("pgbouncer").map(Given::is_true),
            cached_statements: parameters.count("statement-cache-capacity"),
            connect_timeout: pool::connect_timeout(url, &parameters),
            wanted,
            warnings,
        })
    }
}

/// The URL's parameters, and its other parts as parameters.
fn in_url(url: &Url) -> Result<Parameters> {
    let mut parameters = Parameters::of(url)?;
    // An empty one is most often a shell's unset variable, and would fall back to another database.
    for name in ["dbname", "schema"] {
        if url.parameter(name) == Some("") {
            return Err(invalid(format_args!("`{name}` is empty")));
        }
    }
    let (user, password) = url.credentials()?;
    let (hosts, ports): (Vec<_>, Vec<_>) = url.places()?.into_iter().unzip();
    let ports = if ports.iter().all(|port| port.is_empty()) { String::new() } else { ports.join(",") };
    let database = decode("the database's name", url.path.trim_start_matches('/'))?;
    let (user, password) = (user.unwrap_or_default(), password.unwrap_or_default());
    for (name, value) in
        [("host", hosts.join(",")), ("port", ports), ("user", user), ("password", password), ("dbname", database)]
    {
        let known = parameters.find(name).map_err(invalid)?;
        parameters.fill(known, Given { name: name.to_owned(), value, source: Source::Url })?;
    }
    Ok(parameters)
}

/// `url` with the `PG…` variables that stand beside it in a file of `folder`, for what neither it nor the
/// environment says. An application that loads the file sees them so.
pub(super) fn with_variables<E: From<orm_query::Error>>(
    mut url: Url,
    folder: &Path,
    names: impl Iterator<Item = String>,
    value_of: impl Fn(&str) -> Result<Option<String>, E>,
) -> Result<Url, E> {
    environment::refuse_misspelt(names)?;
    let mut parameters = in_url(&url)?;
    environment::complete(&mut parameters)?;
    for known in KNOWN {
        if let Some(name) = known.variable.filter(|_| environment::is_open(&parameters, known.name()))
            && let Some(value) = value_of(name)?
        {
            let encoded = known.anchored(folder, &value).unwrap_or_else(|| encode_value(&value));
            let is_empty = value.is_empty();
            parameters.fill(known, Given { name: name.to_owned(), value, source: Source::Environment })?;
            url.parameters.extend((!is_empty).then(|| (known.name().to_owned(), encoded)));
            // It may have named a service, which comes before the other variables.
            environment::complete(&mut parameters)?;
        }
    }
    Ok(url)
}

/// The description of a `database`, with the schema that the URL picks in it.
pub(super) fn describe(url: &Url, database: String) -> Result<String> {
    Ok(match Settings::read(url)?.schema {
        Some(schema) => format!("the schema `{schema}` of {database}"),
        None => database,
    })
}

fn hosts(parameters: &Parameters, has_login: bool) -> Result<Vec<Host>> {
    let list = |name| parameters.get(name).map_or(Vec::new(), |given| given.value.split(',').map(str::trim).collect());
    let (names, addresses, ports) = (list("host"), list("hostaddr"), list("port"));
    let count = if names.is_empty() { addresses.len().max(1) } else { names.len() };
    let refuse = |name, why: &str| parameters.get(name).map_or_else(|| invalid(why), |given| given.refuse(why));
    if ![0, count].contains(&addresses.len()) {
        return Err(refuse("hostaddr", "must have one address for each host"));
    }
    if ![0, 1, count].contains(&ports.len()) {
        return Err(refuse("port", "must have one number, or one for each host"));
    }
    let host = |index: usize| {
        let item = |list: &[&str]| list.get(index).filter(|item| !item.is_empty()).map(|item| item.to_string());
        let port = if let [port] = ports[..] { Some(port.to_owned()) } else { item(&ports) };
        let port =
            port.map_or(Ok(USUAL_PORT), |port| port.parse()).map_err(|_| refuse("port", "is an invalid port"))?;
        let address = item(&addresses).map(|address| address.parse::<IpAddr>());
        let address = address.transpose().map_err(|_| refuse("hostaddr", "must be an IP address"))?;
        let name = match (item(&names), address) {
            (Some(name), _) if name.starts_with('@') => return Err(refuse("host", "cannot be an abstract socket")),
            (Some(name), None) => name,
            (Some(name), Some(_)) if !name.starts_with('/') => name,
            (_, Some(address)) => address.to_string(),
            (None, None) => {
                let has_socket = |folder: &&str| Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
                // A socket would most often refuse any user but the system's own.
                USUAL_SOCKET_FOLDERS.into_iter().find(has_socket).filter(|_| !has_login).unwrap_or("localhost").into()
            }
        };
        Ok(Host { name: name.trim_matches(['[', ']']).to_owned(), address, port })
    };
    (0..count).map(host).collect()
}

fn read_tls(parameters: &Parameters, hosts: &[Host], warnings: &mut Vec<String>) -> Result<Tls> {
    let binding = parameters.get("channel_binding").filter(|given| given.is("require"));
    if let Some(binding) = binding.filter(|_| hosts.iter().any(Host::is_socket)) {
        return Err(binding.refuse("needs TLS, which PostgreSQL does not offer on a socket"));
    }
    if hosts.iter().all(Host::is_socket) {
        let unused = parameters.get("sslrootcert").filter(|given| given.source == Source::Url);
        warnings.extend(unused.map(|unused| format!("{unused} is not used, because a socket has no TLS")));
        return Ok(Tls::off());
    }
    let mut said = Vec::new();
    if let Some(given) = parameters.get("sslmode") {
        let mut modes = known::MODES.iter().zip(known::MEANINGS);
        said.extend(modes.find(|(name, _)| given.is(name)).map(|(_, mode)| (mode, given)));
    }
    said.extend(parameters.get("ssl").map(|given| (if given.is_true() { Mode::Require } else { Mode::Off }, given)));
    said.extend(parameters.get("requiressl").filter(|given| given.is_true()).map(|given| (Mode::Require, given)));
    // Every server that takes TLS at once also takes it on request.
    said.extend(parameters.get("sslnegotiation").filter(|given| given.is("direct")).map(|by| (Mode::Require, by)));
    // sqlx has no channel binding. A verified certificate keeps out the same man in the middle.
    said.extend(binding.map(|given| (Mode::VerifyHost, given)));
    let sends_certificate = !parameters.is("sslcertmode", "disable");
    let request = Request { said, usual_folder: environment::usual_folder(), sends_certificate };
    Ok(Tls {
        needs_version_1_3: parameters.is("ssl_min_protocol_version", "TLSv1.3"),
        sends_host_name: !parameters.is("sslsni", "0"),
        ..Tls::read(parameters, request, warnings)?
    })
}
