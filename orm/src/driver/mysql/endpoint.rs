//! From a `mysql://` URL to a connection that is logged in.

use std::fmt;
use std::time::Duration;

use orm_query::Result;
use sqlx_core::connection::ConnectOptions;
use sqlx_mysql::{MySqlConnectOptions, MySqlConnection};

use super::errors;
use crate::url::{Url, invalid};

/// Those that sqlx reads and that leave our session settings alone. A misspelt `ssl-mode` must not pass.
const DRIVER_PARAMETERS: [&str; 11] = [
    "sslmode",
    "ssl-mode",
    "sslca",
    "ssl-ca",
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
    "tls-sni-servername",
    "statement-cache-capacity",
    "socket",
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
    options: MySqlConnectOptions,
}

impl Endpoints {
    pub fn new(url: &Url) -> Result<Self> {
        url.allow_only(&[&DRIVER_PARAMETERS[..], &["charset"]].concat())?;
        url.choice("charset", &["utf8mb4"])?;
        let endpoint = |url: String| {
            let options = url.parse::<MySqlConnectOptions>().map_err(|cause| invalid(&cause.to_string()))?;
            // The connector sets up the session in one go.
            let options = options.pipes_as_concat(false).no_engine_substitution(false).timezone(None).set_names(false);
            Ok(Endpoint { options: options.disable_statement_logging() })
        };
        let each = url.one_per_host(&DRIVER_PARAMETERS).map(endpoint).collect::<Result<_>>()?;
        Ok(Self { each, connect_timeout: None })
    }
}

impl Endpoint {
    pub async fn connect(&self) -> Result<MySqlConnection> {
        self.options.connect().await.map_err(|error| errors::translate(error).error)
    }

    pub fn database(&self) -> &str {
        self.options.get_database().unwrap_or_default()
    }

    pub fn address(&self) -> (String, u16) {
        (self.options.get_host().to_owned(), self.options.get_port())
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MySQL at {}:{}", self.options.get_host(), self.options.get_port())
    }
}
