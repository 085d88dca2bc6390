//! What is asked of TLS, in terms that PostgreSQL and MySQL share.

use std::path::{Path, PathBuf};

use orm_query::{Error, ErrorKind, Result};

use super::Parameters;
use super::parameters::{Given, Known, SYSTEM, Source, Takes, is_inline, known};

pub(super) const SSLACCEPT: Known = known("sslaccept", Takes::OneOf(&["strict", "accept_invalid_certs"]));
pub(super) const SSLIDENTITY: Known = known(
    "sslidentity",
    Takes::Nothing("convert the file with `openssl pkcs12 -nodes`, and name the result in `sslcert` and `sslkey`"),
);

/// From weakest to strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mode {
    Off,
    /// Only if the server insists.
    Allow,
    /// If the server can.
    Prefer,
    Require,
    VerifyAuthority,
    VerifyHost,
}

/// Who may have signed the server's certificate.
pub(crate) enum Trust {
    /// Mozilla's list, which is built in.
    Public,
    System,
    Given(Pem),
}

/// Certificates, a key or revocation lists.
#[derive(Clone)]
pub(crate) struct Pem {
    /// The file, and what named it.
    pub origin: String,
    pub text: String,
}

pub(crate) struct Tls {
    pub mode: Mode,
    /// The parameter that `mode` comes from.
    pub asked_by: Option<String>,
    pub trust: Trust,
    pub revoked: Option<Pem>,
    /// The client's certificate and key.
    pub identity: Option<(Pem, Pem)>,
    pub needs_version_1_3: bool,
    pub sends_host_name: bool,
}

/// What one back end's parameters come to. Certificates have the same names in both tables.
pub(super) struct Request<'a> {
    /// Each parameter that asks for a mode. The strongest counts.
    pub said: Vec<(Mode, &'a Given)>,
    /// Where files are looked for that no parameter names.
    pub usual_folder: Option<PathBuf>,
    pub sends_certificate: bool,
}

impl Tls {
    pub(super) fn off() -> Self {
        Self {
            mode: Mode::Off,
            asked_by: None,
            trust: Trust::Public,
            revoked: None,
            identity: None,
            needs_version_1_3: false,
            sends_host_name: true,
        }
    }

    pub(super) fn read(parameters: &Parameters, request: Request<'_>, warnings: &mut Vec<String>) -> Result<Self> {
        let Request { mut said, usual_folder, sends_certificate } = request;
        let mut authority = parameters.get("sslrootcert");
        said.extend(authority.filter(|given| given.value == SYSTEM).map(|given| (Mode::VerifyHost, given)));
        said.extend(parameters.get("sslaccept").filter(|given| given.is("strict")).map(|by| (Mode::VerifyHost, by)));
        if let Some((_, off)) = said.iter().find(|(mode, _)| *mode == Mode::Off) {
            // What the URL says comes before what the environment says for every program.
            let counts = |given: &Given| given.source == Source::Url || off.source != Source::Url;
            if let Some((_, demand)) = said.iter().find(|(mode, given)| *mode >= Mode::Require && counts(given)) {
                return Err(demand.refuse(format_args!("needs TLS, which {off} turns off")));
            }
            let unused = authority.or(parameters.get("sslcert"));
            warnings.extend(unused.map(|unused| format!("{unused} is not used, because {off} turns TLS off")));
            return Ok(Self::off());
        }

        let usual = |name: &str| {
            let path = usual_folder.as_ref().map(|folder| folder.join(name)).filter(|path| path.is_file());
            path.map(|path| Pem::read(path.display().to_string(), &path)).transpose()
        };
        let given = |name: &str| parameters.get(name).map(Pem::given).transpose();
        let certificate = match parameters.get("sslcert") {
            Some(given) => Some(Pem::given(given)?),
            None => usual("postgresql.crt")?,
        };
        let key = match (given("sslkey")?, &certificate) {
            (None, Some(both)) if both.text.contains("PRIVATE KEY-----") => Some(both.clone()),
            (None, Some(_)) => usual("postgresql.key")?,
            (key, _) => key,
        };
        let in_url = parameters.get("sslcert").filter(|given| given.source == Source::Url && given.name == "sslcert");
        let identity = match (certificate, key) {
            // This is how Prisma names an authority.
            (Some(_), None) if authority.is_none() && in_url.is_some() => {
                authority = in_url;
                None
            }
            _ if !sends_certificate => None,
            (Some(certificate), Some(key)) => Some((certificate, key)),
            (Some(certificate), None) => return Err(certificate.refuse("has no key: name it in `sslkey`")),
            (None, Some(key)) => return Err(key.refuse("has no certificate: name it in `sslcert`")),
            (None, None) => None,
        };

        // Were TLS left optional, a stranger could do away with the authority by offering none.
        said.extend(authority.map(|given| (Mode::VerifyAuthority, given)));
        let strongest = said.into_iter().rev().max_by_key(|(mode, _)| *mode);
        let mut mode = strongest.map_or(Mode::Prefer, |(mode, _)| mode);
        let trust = match authority {
            Some(given) if given.value == SYSTEM => Trust::System,
            Some(given) => Trust::Given(Pem::given(given)?),
            None if mode >= Mode::Require => usual("root.crt")?.map_or(Trust::Public, Trust::Given),
            None => Trust::Public,
        };
        match (&trust, strongest) {
            (Trust::Given(_), _) => mode = mode.max(Mode::VerifyAuthority),
            (Trust::Public, Some((_, given))) if mode == Mode::VerifyAuthority => {
                return Err(given.refuse(
                    "asks to check only who signed the certificate, and anybody can get one from a public authority: \
                     name your own in `sslrootcert` (`ssl-ca` for MySQL), or verify the host name too",
                ));
            }
            _ => {}
        }
        let revoked = match given("sslcrl")? {
            Some(list) if mode < Mode::VerifyAuthority => return Err(list.refuse("needs an authority to go with it")),
            None if matches!(trust, Trust::Given(_)) => usual("root.crl")?,
            list => list,
        };
        let asked_by = strongest.map(|(_, given)| given.to_string());
        Ok(Self { mode, asked_by, trust, revoked, identity, ..Self::off() })
    }
}

impl Pem {
    fn given(given: &Given) -> Result<Self> {
        match is_inline(&given.value) {
            true => Ok(Self { origin: format!("the text of {given}"), text: given.value.trim().to_owned() }),
            // A key that was pasted with a slip must not be shown.
            false if given.value.contains("-----") || given.value.len() > 255 => {
                Self::read(format!("the file that {given} names"), Path::new(&given.value))
            }
            false => Self::read(format!("{} (from {given})", given.value), Path::new(&given.value)),
        }
    }

    fn read(origin: String, path: &Path) -> Result<Self> {
        match std::fs::read(path) {
            Ok(bytes) => Ok(Self { origin, text: orm_schema::encoding::decode_text(&bytes) }),
            Err(cause) => Err(Error::new(ErrorKind::Config, format!("cannot read {origin}: {cause}"))),
        }
    }

    /// `why` goes on from the file's name.
    pub fn refuse(&self, why: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Config, format!("{} {why}", self.origin))
    }
}
