//! From a `mysql://` URL to a connection that is logged in.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use orm_query::Result;
use sqlx_core::connection::ConnectOptions;
use sqlx_mysql::{MySqlConnectOptions, MySqlConnection, MySqlSslMode};

use super::errors;
use super::relayed::Login;
use crate::driver::tls::Client;
use crate::url::mysql::Settings;
use crate::url::tls::Mode;
use crate::url::{Url, host_and_port};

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
    /// Apart from `options`, which could not be rid of it for the relay.
    socket: Option<String>,
    password: String,
    server_name: String,
    tls: Arc<Client>,
}

impl Endpoints {
    pub fn new(url: &Url) -> Result<Self> {
        let settings = Settings::read(url)?;
        for warning in &settings.warnings {
            tracing::warn!(target: "orm", "{warning}");
        }
        let common = common_options(&settings);
        let Settings { hosts, socket, password, server_name, tls, connect_timeout, .. } = settings;
        let tls = Arc::new(Client::new(tls)?);
        let endpoint = |(host, port): (String, u16)| Endpoint {
            options: common.clone().host(&host).port(port),
            socket: socket.clone(),
            password: password.clone().unwrap_or_default(),
            server_name: server_name.clone().unwrap_or(host),
            tls: Arc::clone(&tls),
        };
        Ok(Self { each: hosts.into_iter().map(endpoint).collect(), connect_timeout })
    }
}

/// What is the same for every host.
fn common_options(settings: &Settings) -> MySqlConnectOptions {
    // The connector sets up the session in one go.
    let options = MySqlConnectOptions::new().pipes_as_concat(false).no_engine_substitution(false);
    let mut options = options.timezone(None).set_names(false).disable_statement_logging();
    if let Some(user) = &settings.user {
        options = options.username(user);
    }
    if let Some(password) = &settings.password {
        options = options.password(password);
    }
    if !settings.database.is_empty() {
        options = options.database(&settings.database);
    }
    if let Some(capacity) = settings.cached_statements {
        options = options.statement_cache_capacity(capacity);
    }
    if let Some(name) = &settings.server_name {
        options = options.tls_sni_servername(name);
    }
    if let Some((certificate, key)) = &settings.tls.identity {
        options = options.ssl_client_cert_from_pem(&certificate.text).ssl_client_key_from_pem(&key.text);
    }
    options.ssl_mode(match settings.tls.mode {
        Mode::Off => MySqlSslMode::Disabled,
        Mode::Allow | Mode::Prefer => MySqlSslMode::Preferred,
        Mode::Require => MySqlSslMode::Required,
        Mode::VerifyAuthority | Mode::VerifyHost => MySqlSslMode::VerifyIdentity,
    })
}

impl Endpoint {
    pub async fn connect(&self) -> Result<MySqlConnection> {
        let Self { options, socket, password, server_name, tls } = self;
        let socket = socket.as_deref();
        let outcome = match tls.suits_sqlx() {
            true => socket.into_iter().fold(options.clone(), MySqlConnectOptions::socket).connect().await,
            false => Box::pin(Login { options, socket, password, server_name, client: tls }.connect()).await,
        };
        outcome.map_err(|error| tls.explain(error, |error| errors::translate(error).error))
    }

    pub fn database(&self) -> &str {
        self.options.get_database().unwrap_or_default()
    }

    /// A socket's path stands in for the host.
    pub fn address(&self) -> (String, u16) {
        (self.socket.clone().unwrap_or_else(|| self.options.get_host().to_owned()), self.options.get_port())
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.address() {
            (path, _) if self.socket.is_some() => write!(f, "MySQL at {path}"),
            (host, port) => write!(f, "MySQL at {}", host_and_port(&host, port)),
        }
    }
}
