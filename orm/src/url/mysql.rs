//! What a `mysql://` URL says, in the words of MySQL's client, sqlx, Diesel, Prisma and the hosts.

use std::time::Duration;

use orm_query::Result;

use super::parameters::Takes::{File, Nothing, Number, OneOf, Only, Text};
use super::parameters::{BOOLEAN, Given, known};
use super::tls::{self, Mode, Request, Tls};
use super::{Known, Parameters, Url, decode, host_and_port, pool};

const USUAL_PORT: u16 = 3306;

pub(super) const KNOWN: &[Known] = &[
    known("socket unix_socket", Text),
    known("statement-cache-capacity statement_cache_size", Number),
    known("charset", Only(&["utf8mb4", "utf8mb3", "utf8"], "sessions are in utf8mb4")),
    // A plus sign in a URL is a space.
    known("timezone time-zone", Only(&["UTC", "Z", "+00:00", " 00:00"], "sessions are in UTC")),
    known("collation", Nothing("sessions compare text exactly; give a column its collation in the schema")),
    known("ssl-mode sslmode ssl_mode sslMode", OneOf(&MODES)),
    known("sslrootcert ssl-ca sslca ssl_ca", File),
    known("sslcert ssl-cert ssl_cert", File),
    known("sslkey ssl-key ssl_key", File),
    known("sslcrl ssl-crl ssl_crl", File),
    known("ssl useSSL", Text),
    known("tls", OneOf(&["true", "false", "skip-verify", "preferred"])),
    known("ssl-verify-server-cert", BOOLEAN),
    known("tls-version", Text),
    known("tls-sni-servername", Text),
    known("ssl-capath ssl-crlpath", Nothing("join the folder's files into one, for `ssl-ca` or `ssl-crl`")),
    known("ssl-cipher tls-ciphersuites", Nothing("the ciphers are those of rustls")),
    tls::SSLACCEPT,
    tls::SSLIDENTITY,
    // Ignored: each tunes another client, or only goes with `sslidentity`.
    known("reconnect", BOOLEAN),
    known("prefer_socket", BOOLEAN),
    known("parseTime", BOOLEAN),
    known("interpolateParams", BOOLEAN),
    known("serverVersion", Text),
    known("sslpassword", Text),
];

const MODES: [&str; 5] = ["disabled", "preferred", "required", "verify_ca", "verify_identity"];
const MEANINGS: [Mode; 5] = [Mode::Off, Mode::Prefer, Mode::Require, Mode::VerifyAuthority, Mode::VerifyHost];

pub(crate) struct Settings {
    pub hosts: Vec<(String, u16)>,
    /// Stands in for the hosts.
    pub socket: Option<String>,
    pub user: Option<String>,
    pub password: Option<String>,
    pub database: String,
    pub cached_statements: Option<usize>,
    pub connect_timeout: Option<Duration>,
    pub tls: Tls,
    /// The name to expect in the certificate, if not the host's.
    pub server_name: Option<String>,
    pub warnings: Vec<String>,
}

impl Settings {
    pub fn read(url: &Url) -> Result<Self> {
        let parameters = Parameters::of(url)?;
        let (user, password) = url.credentials()?;
        let host = |(name, port): (String, &str)| {
            (if name.is_empty() { "localhost".to_owned() } else { name }, port.parse().unwrap_or(USUAL_PORT))
        };
        // Prisma lets a path stand in brackets.
        let unwrapped =
            |path: String| path.strip_prefix('(').and_then(|path| path.strip_suffix(')')).unwrap_or(&path).into();
        let mut warnings = Vec::new();
        Ok(Self {
            hosts: url.places()?.into_iter().map(host).collect(),
            socket: parameters.text("socket").map(unwrapped),
            user,
            password,
            database: decode("the database's name", url.path.trim_start_matches('/'))?,
            cached_statements: parameters.count("statement-cache-capacity"),
            connect_timeout: pool::connect_timeout(url, &parameters),
            tls: read_tls(&parameters, &mut warnings)?,
            server_name: parameters.text("tls-sni-servername"),
            warnings,
        })
    }
}

fn read_tls(parameters: &Parameters, warnings: &mut Vec<String>) -> Result<Tls> {
    let mut said = Vec::new();
    if let Some(given) = parameters.get("ssl-mode") {
        said.extend(MODES.iter().zip(MEANINGS).find(|(name, _)| given.is(name)).map(|(_, mode)| (mode, given)));
    }
    if let Some(given) = parameters.get("ssl") {
        said.push((mode_of_ssl(given)?, given));
    }
    if let Some(given) = parameters.get("tls") {
        let meanings = [("false", Mode::Off), ("preferred", Mode::Prefer), ("skip-verify", Mode::Require)];
        said.push((
            meanings.iter().find(|(name, _)| given.is(name)).map_or(Mode::VerifyHost, |(_, mode)| *mode),
            given,
        ));
    }
    said.extend(parameters.get("ssl-verify-server-cert").filter(|by| by.is_true()).map(|by| (Mode::VerifyHost, by)));
    said.extend(parameters.get("sslaccept").map(|by| (Mode::Require, by)));
    let request = Request { said, usual_folder: None, sends_certificate: true };
    let needs_version_1_3 = parameters.get("tls-version").map_or(Ok(false), needs_version_1_3)?;
    Ok(Tls { needs_version_1_3, ..Tls::read(parameters, request, warnings)? })
}

/// `ssl` is a switch, or the JSON that Node's clients read.
fn mode_of_ssl(given: &Given) -> Result<Mode> {
    match given.value.replace(['"', ' '], "").to_ascii_lowercase().as_str() {
        "false" | "0" => Ok(Mode::Off),
        "true" | "1" | "{rejectunauthorized:false}" => Ok(Mode::Require),
        "{rejectunauthorized:true}" => Ok(Mode::VerifyHost),
        _ => {
            Err(given.refuse("must be true, false or {\"rejectUnauthorized\":true}; `ssl-mode` and `ssl-ca` say more"))
        }
    }
}

fn needs_version_1_3(given: &Given) -> Result<bool> {
    let list = given.value.to_ascii_lowercase();
    let versions: Vec<&str> = list.split(',').map(str::trim).collect();
    let is_known = |version: &&str| ["tlsv1", "tlsv1.0", "tlsv1.1", "tlsv1.2", "tlsv1.3"].contains(version);
    match (versions.iter().all(is_known), versions.contains(&"tlsv1.2"), versions.contains(&"tlsv1.3")) {
        (true, true, _) => Ok(false),
        (true, false, true) => Ok(true),
        _ => Err(given.refuse("must list TLSv1.2 or TLSv1.3")),
    }
}

/// Where a server is, in words. A socket's path is all of its address.
pub(super) fn place(host: &str, port: u16) -> String {
    if host.contains('/') { host.to_owned() } else { host_and_port(host, port) }
}
