//! Running `pg_dump` on the server that we reached, as securely as we reached it.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::url::postgres::Settings;
use crate::url::tls::{Mode, Pem, Tls, Trust};
use crate::{Error, ErrorKind, Result};

const PROGRAM: &str = "pg_dump";

const ARGUMENTS: [&str; 9] = [
    "--schema-only",
    "--no-owner",
    "--no-privileges",
    "--no-tablespaces",
    "--no-subscriptions",
    "--no-password",
    "--encoding=UTF8",
    "--lock-wait-timeout=60000",
    "--exclude-table=*._orm_migrations",
];

/// Where systems keep their authorities. Before version 16, libpq must be given the file.
const AUTHORITIES: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

/// The session that `pg_dump` is to repeat.
pub(super) struct Login {
    pub settings: Settings,
    pub address: Option<(String, u16)>,
    pub database: String,
    pub user: String,
    /// The server's major version.
    pub version: u32,
}

/// What it prints. This blocks until it has finished.
pub(super) fn run(login: &Login) -> Result<String> {
    require_version(login.version)?;
    let mut command = Command::new(PROGRAM);
    // The settings already have what these said, and a service would come before the variables that we set.
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_superseded)) {
        command.env_remove(name);
    }
    // Any user can read a command line, so the whole connection goes in variables.
    set_login(command.args(ARGUMENTS), login);
    let mut files = PrivateFiles::default();
    set_tls(&mut command, &login.settings.tls, &mut files)
        .map_err(|cause| failure(format!("cannot hand the certificates to {PROGRAM}: {cause}")))?;
    output(&mut command, login.version)
}

fn is_superseded(variable: &str) -> bool {
    ["PGSERVICE", "PGHOSTADDR", "PGREQUIRESSL", "PGTARGETSESSIONATTRS"].contains(&variable)
        || variable.starts_with("PGSSL")
}

fn require_version(server: u32) -> Result<()> {
    let printed = output(Command::new(PROGRAM).arg("--version"), server)?;
    let numbers = printed.split(|letter: char| !letter.is_ascii_digit()).find(|digits| !digits.is_empty());
    match numbers.and_then(|digits| digits.parse::<u32>().ok()) {
        Some(own) if own < server => Err(failure(format!(
            "{PROGRAM} is version {own}, which is too old for this server: put version {server} or later on the PATH"
        ))),
        _ => Ok(()),
    }
}

fn output(command: &mut Command, server: u32) -> Result<String> {
    let output = command.stdin(Stdio::null()).output().map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => failure(format!(
            "{PROGRAM} is not on the PATH: install PostgreSQL's client programs, version {server} or later"
        )),
        _ => failure(format!("cannot run {PROGRAM}: {cause}")),
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(failure(format!("{PROGRAM} failed ({}):\n{}", output.status, said.trim_end())));
    }
    String::from_utf8(output.stdout).map_err(|_| failure(format!("what {PROGRAM} printed is not UTF-8")))
}

fn failure(message: String) -> Error {
    Error::new(ErrorKind::Migration, message)
}

fn set_login(command: &mut Command, login: &Login) {
    let Login { settings, address, database, user, .. } = login;
    let user = settings.user.as_ref().unwrap_or(user);
    command.env("PGDATABASE", database).env("PGUSER", user);
    let reached = settings.hosts.iter().find(|host| {
        let place = host.address.map_or_else(|| host.name.clone(), |address| address.to_string());
        *address == Some((place, host.port))
    });
    if let Some(host) = reached.or(settings.hosts.first()) {
        command.env("PGHOST", &host.name).env("PGPORT", host.port.to_string());
        command.envs(host.address.map(|address| ("PGHOSTADDR", address.to_string())));
        let from_file = || settings.passwords.find(&host.name, host.port, database, user);
        command.envs(settings.password.as_deref().or_else(from_file).map(|password| ("PGPASSWORD", password)));
    }
    let options = settings.options.iter().map(|(name, value)| {
        match name.strip_prefix("options[").and_then(|name| name.strip_suffix(']')) {
            Some(name) => format!("-c {name}={}", value.replace('\\', r"\\").replace(' ', r"\ ")),
            None => value.clone(),
        }
    });
    let options: Vec<String> = env::var("PGOPTIONS").into_iter().chain(options).collect();
    command.envs((!options.is_empty()).then(|| ("PGOPTIONS", options.join(" "))));
}

fn set_tls(command: &mut Command, tls: &Tls, files: &mut PrivateFiles) -> io::Result<()> {
    let mode = match tls.mode {
        Mode::Off => "disable",
        Mode::Allow => "allow",
        Mode::Prefer => "prefer",
        Mode::Require => "require",
        Mode::VerifyAuthority => "verify-ca",
        Mode::VerifyHost => "verify-full",
    };
    command.env("PGSSLMODE", mode).env("PGSSLSNI", if tls.sends_host_name { "1" } else { "0" });
    command.envs(tls.needs_version_1_3.then_some(("PGSSLMINPROTOCOLVERSION", "TLSv1.3")));
    let authority = match &tls.trust {
        Trust::Given(authority) => Some(files.add("root.crt", authority)?),
        Trust::Public | Trust::System => (tls.mode >= Mode::VerifyAuthority).then(system_authorities),
    };
    command.envs(authority.map(|path| ("PGSSLROOTCERT", path)));
    if let Some(list) = &tls.revoked {
        command.env("PGSSLCRL", files.add("root.crl", list)?);
    }
    if let Some((certificate, key)) = &tls.identity {
        command.env("PGSSLCERT", files.add("client.crt", certificate)?).env("PGSSLKEY", files.add("client.key", key)?);
    }
    Ok(())
}

fn system_authorities() -> PathBuf {
    let usual = || AUTHORITIES.into_iter().map(PathBuf::from).find(|path| path.is_file());
    env::var_os("SSL_CERT_FILE").map(PathBuf::from).or_else(usual).unwrap_or_else(|| "system".into())
}

/// Files that only this user can read, removed when dropped. A URL may hold a certificate's text, and libpq takes
/// only a path.
#[derive(Default)]
struct PrivateFiles(Vec<PathBuf>);

impl PrivateFiles {
    fn add(&mut self, name: &str, pem: &Pem) -> io::Result<PathBuf> {
        let path = env::temp_dir().join(format!("orm-{:016x}-{name}", fastrand::u64(..)));
        let mut file = create_private(&path)?;
        self.0.push(path.clone());
        writeln!(file, "{}", pem.text)?;
        Ok(path)
    }
}

impl Drop for PrivateFiles {
    fn drop(&mut self) {
        for path in &self.0 {
            let _ = fs::remove_file(path);
        }
    }
}

fn create_private(path: &Path) -> io::Result<fs::File> {
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(path)
}
