//! From a `postgres://` URL to a connection that is logged in.

use std::fmt;
use std::time::Duration;

use orm_query::{Error, ErrorKind, Result};
use sqlx_core::connection::ConnectOptions;
use sqlx_postgres::{PgConnectOptions, PgConnection};

use super::errors;
use crate::driver::Role;
use crate::url::{Url, invalid};

/// Those that sqlx reads. It would skip any other, and a misspelt `sslmode` must not pass.
const DRIVER_PARAMETERS: [&str; 18] = [
    "sslmode",
    "ssl-mode",
    "sslrootcert",
    "ssl-root-cert",
    "ssl-ca",
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
    "statement-cache-capacity",
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "application_name",
    "options",
];

/// The servers that one URL names.
pub(super) struct Endpoints {
    /// In the order in which to try them.
    pub each: Vec<Endpoint>,
    /// How long each may take to answer, if the URL says.
    pub connect_timeout: Option<Duration>,
}

/// One server, and how to log in to it.
pub(super) struct Endpoint {
    options: PgConnectOptions,
    behind_pooler: bool,
    must_be_primary: bool,
}

impl Endpoints {
    pub fn new(url: &Url, role: Role) -> Result<Self> {
        url.allow_only(&[&DRIVER_PARAMETERS[..], &["pgbouncer", "target_session_attrs"]].concat())?;
        let behind_pooler = url.choice("pgbouncer", &["false", "true"])? == "true";
        url.choice("target_session_attrs", &["read-write", "primary"])?;
        let must_be_primary = role == Role::Primary && url.one_per_host(&[]).count() > 1;
        let endpoint = |url: String| {
            let options = url.parse::<PgConnectOptions>().map_err(|cause| invalid(&cause.to_string()))?;
            // PgBouncer refuses this start-up parameter, and floats travel in binary anyway.
            let mut options = options.disable_statement_logging().extra_float_digits(None);
            if behind_pooler {
                options = options.statement_cache_capacity(0);
            }
            Ok(Endpoint { options, behind_pooler, must_be_primary })
        };
        let each = url.one_per_host(&DRIVER_PARAMETERS).map(endpoint).collect::<Result<_>>()?;
        Ok(Self { each, connect_timeout: None })
    }
}

impl Endpoint {
    pub async fn connect(&self) -> Result<PgConnection> {
        self.options.connect().await.map_err(|error| errors::translate(error).error)
    }

    /// Refuses a server that is not of the kind that the URL asks for.
    pub async fn admit(&self, _connection: &mut PgConnection, is_standby: bool) -> Result<()> {
        match is_standby && self.must_be_primary {
            true => Err(Error::new(ErrorKind::Connection, "it is a standby, not the primary")),
            false => Ok(()),
        }
    }

    pub fn database(&self) -> &str {
        self.options.get_database().unwrap_or(self.options.get_username())
    }

    pub fn address(&self) -> (String, u16) {
        (self.options.get_host().to_owned(), self.options.get_port())
    }

    /// Whether the URL says so.
    pub fn is_behind_pooler(&self) -> bool {
        self.behind_pooler
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PostgreSQL at {}:{}", self.options.get_host(), self.options.get_port())
    }
}
