//! Where libpq looks for what a URL leaves out: a service file, the `PG…` variables, and the password file.

use std::env::{self, VarError};
use std::path::{Path, PathBuf};

use orm_query::{Error, ErrorKind, Result};
use orm_schema::encoding::decode_text;

use super::KNOWN;
use crate::url::parameters::{Given, Parameters, Source};

/// The folder of `root.crt` and of the client's certificate.
pub(super) fn usual_folder() -> Option<PathBuf> {
    users_file(".postgresql", "")
}

fn users_file(on_unix: &str, on_windows: &str) -> Option<PathBuf> {
    match cfg!(windows) {
        true => Some(Path::new(&env::var_os("APPDATA")?).join("postgresql").join(on_windows)),
        false => Some(env::home_dir()?.join(on_unix)),
    }
}

/// Fills in from the service, if one is named, and then from the variables.
pub(super) fn complete(parameters: &mut Parameters) -> Result<()> {
    if let Some(service) = parameters.get("service").cloned().or(variable("PGSERVICE")?)
        && !service.value.is_empty()
    {
        fill_from_service(parameters, &service)?;
    }
    for known in KNOWN {
        if let Some(name) = known.variable.filter(|_| is_open(parameters, known.name()))
            && let Some(given) = variable(name)?
        {
            parameters.fill(known, given)?;
        }
    }
    Ok(())
}

/// Whether a variable still has a say on this parameter.
pub(super) fn is_open(parameters: &Parameters, name: &str) -> bool {
    let is_said = |name| parameters.get(name).is_some();
    match name {
        "requiressl" => !["sslmode", "ssl", name].into_iter().any(is_said),
        _ => !is_said(name),
    }
}

fn variable(name: &str) -> Result<Option<Given>> {
    let given = |value| Given { name: name.to_owned(), value, source: Source::Environment };
    match env::var(name) {
        Ok(value) => Ok(Some(given(value))),
        Err(VarError::NotPresent) => Ok(None),
        Err(VarError::NotUnicode(_)) => Err(given(String::new()).refuse("is not UTF-8")),
    }
}

/// Refuses a variable that nearly spells one of those for TLS. Other programs have names of their own, which pass.
pub(super) fn refuse_misspelt(names: impl Iterator<Item = String>) -> Result<()> {
    let ours = || KNOWN.iter().filter_map(|known| known.variable);
    for name in names.filter(|name| name.starts_with("PGSSL") && !ours().any(|own| own == name)) {
        let meant = orm_schema::closest(&name, ours()).filter(|meant| env::var_os(meant).is_none());
        if let Some(meant) = meant {
            let message = format!("the environment variable `{name}` is unknown; did you mean `{meant}`?");
            return Err(Error::new(ErrorKind::Config, message));
        }
    }
    Ok(())
}

fn fill_from_service(parameters: &mut Parameters, service: &Given) -> Result<()> {
    let own =
        env::var_os("PGSERVICEFILE").map(PathBuf::from).or_else(|| users_file(".pg_service.conf", ".pg_service.conf"));
    let shared = env::var_os("PGSYSCONFDIR").map(|folder| Path::new(&folder).join("pg_service.conf"));
    let heading = format!("[{}]", service.value);
    for path in own.iter().chain(&shared) {
        let text = match std::fs::read(path) {
            Ok(bytes) => decode_text(&bytes),
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => continue,
            Err(cause) => return Err(service.refuse(format_args!("needs {}: {cause}", path.display()))),
        };
        let mut lines = text.lines().map(str::trim).zip(1..);
        if !lines.any(|(line, _)| line.starts_with(&heading)) {
            continue;
        }
        for (line, number) in lines.take_while(|(line, _)| !line.starts_with('[')) {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let at_line = |why: &str| Error::new(ErrorKind::Config, format!("{}:{number}: {why}", path.display()));
            let (name, value) = line.split_once('=').ok_or_else(|| at_line("expected `name=value`"))?;
            let known = parameters.find(name).map_err(|why| at_line(&why))?;
            if name == "service" {
                return Err(at_line("one service cannot name another"));
            }
            parameters.fill(known, Given { name: name.into(), value: value.into(), source: Source::ServiceFile })?;
        }
        return Ok(());
    }
    Err(service.refuse(format_args!(
        "names the service `{}`, which is not in ~/.pg_service.conf, `PGSERVICEFILE` or `PGSYSCONFDIR`",
        service.value
    )))
}

/// The lines of a password file: host, port, database, user and password.
#[derive(Default)]
pub(crate) struct Passwords(Vec<Vec<String>>);

impl Passwords {
    /// As in libpq, a file that is missing has none, and one that others can read is passed over with a warning.
    pub(super) fn read(parameters: &Parameters, warnings: &mut Vec<String>) -> Self {
        let named = parameters.text("passfile").map(PathBuf::from);
        let mut lines = Vec::new();
        for path in named.into_iter().chain(users_file(".pgpass", "pgpass.conf")) {
            let Ok(bytes) = std::fs::read(&path) else { continue };
            if is_private(&path) {
                lines.extend(decode_text(&bytes).lines().filter(|line| !line.starts_with('#')).map(fields));
            } else {
                warnings.push(format!("{} is not used, because others can read it: `chmod 600` it", path.display()));
            }
        }
        Self(lines)
    }

    pub fn find(&self, host: &str, port: u16, database: &str, user: &str) -> Option<&str> {
        let fits = |pattern: &str, value: &str| pattern == "*" || pattern == value;
        self.0.iter().find_map(|line| {
            let [own_host, own_port, own_database, own_user, password, ..] = line.as_slice() else { return None };
            let is_here = fits(own_host, host) || (host.starts_with('/') && own_host == "localhost");
            let is_ours = fits(own_port, &port.to_string()) && fits(own_database, database) && fits(own_user, user);
            (is_here && is_ours).then_some(password.as_str())
        })
    }
}

/// The password, which is the fifth, keeps its colons.
fn fields(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut letters) = (Vec::new(), String::new(), line.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => field.push(letters.next().unwrap_or(letter)),
            ':' if fields.len() < 4 => fields.push(std::mem::take(&mut field)),
            _ => field.push(letter),
        }
    }
    fields.push(field);
    fields
}

#[cfg(unix)]
fn is_private(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    path.metadata().is_ok_and(|file| !file.is_file() || file.permissions().mode() & 0o077 == 0)
}

#[cfg(not(unix))]
fn is_private(_: &Path) -> bool {
    true
}
