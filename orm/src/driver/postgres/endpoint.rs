//! From a `postgres://` URL to a connection that is logged in.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use orm_query::{Error, ErrorKind, Result};
use sqlx_core::connection::{ConnectOptions, Connection};
use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_postgres::{PgConnectOptions, PgConnection, PgSslMode};

use super::{errors, relayed};
use crate::driver::Role;
use crate::driver::tls::Client;
use crate::url::postgres::{Host, Settings, Wanted};
use crate::url::tls::Mode;
use crate::url::{Url, encode_value, invalid};

/// What `pg_hba.conf` answers, among other things, to a connection that has TLS and should not, or the other way.
const NOT_AUTHORISED: &str = "28000";

/// The servers that one URL names.
pub(super) struct Endpoints {
    /// In the order in which to try them.
    pub each: Vec<Endpoint>,
    /// How long each may take to answer, if the URL says.
    pub connect_timeout: Option<Duration>,
}

/// One server, and how to log in to it.
pub(super) struct Endpoint {
    host: Host,
    options: PgConnectOptions,
    tls: Arc<Client>,
    behind_pooler: Option<bool>,
    wanted: Wanted,
    schema: Option<String>,
    /// Whether sessions must be told their schema. Poolers refuse that, so it is not done without need.
    sets_schema: AtomicBool,
}

impl Endpoints {
    pub fn new(url: &Url, role: Role) -> Result<Self> {
        let settings = Settings::read(url)?;
        for warning in &settings.warnings {
            tracing::warn!(target: "orm", "{warning}");
        }
        let wanted = match (role, settings.wanted, settings.hosts.len() > 1) {
            // Both come with a URL or an environment that is meant for the primary.
            (Role::Replica, Wanted::ReadWrite | Wanted::Primary, _) => Wanted::Any,
            (Role::Primary, Wanted::Any, true) => Wanted::Primary,
            (Role::Primary, Wanted::StandbyIfAny, true) => {
                return Err(invalid("`target_session_attrs=prefer-standby` is not supported: name each as a replica"));
            }
            (_, wanted, _) => wanted,
        };
        let common = common_options(&settings)?;
        let Settings { hosts, password, passwords, schema, tls, behind_pooler, connect_timeout, .. } = settings;
        let tls = Arc::new(Client::new(tls)?);
        let endpoint = |host: Host| {
            let (user, database) = (common.get_username(), common.get_database().unwrap_or_default());
            let password = password.as_deref().or_else(|| passwords.find(&host.name, host.port, database, user));
            let options = common.clone().host(&host.name).port(host.port).password(password.unwrap_or_default());
            let options = host.address.into_iter().fold(options, PgConnectOptions::hostaddr);
            let options = options.ssl_mode(match tls.asked.mode {
                _ if host.is_socket() => PgSslMode::Disable,
                Mode::Off => PgSslMode::Disable,
                Mode::Allow | Mode::Prefer => PgSslMode::Prefer,
                Mode::Require => PgSslMode::Require,
                Mode::VerifyAuthority | Mode::VerifyHost => PgSslMode::VerifyFull,
            });
            let (tls, schema, sets_schema) = (Arc::clone(&tls), schema.clone(), AtomicBool::new(false));
            Endpoint { host, options, tls, behind_pooler, wanted, schema, sets_schema }
        };
        Ok(Self { each: hosts.into_iter().map(endpoint).collect(), connect_timeout })
    }
}

/// What is the same for every host.
fn common_options(settings: &Settings) -> Result<PgConnectOptions> {
    // sqlx takes `options` whole only from a URL. With a password there, it leaves the password file alone.
    let mut url = "postgres://localhost?password=".to_owned();
    for (name, value) in &settings.options {
        url.extend(["&", &encode_value(name).replace('=', "%3D"), "=", &encode_value(value)]);
    }
    let options = url.parse::<PgConnectOptions>().map_err(invalid)?.disable_statement_logging();
    // PgBouncer refuses this start-up parameter, and floats travel in binary anyway.
    let mut options = options.extra_float_digits(None);
    let user = settings.user.clone().unwrap_or_else(|| options.get_username().to_owned());
    options = options.username(&user).database(settings.database.as_ref().unwrap_or(&user));
    if let Some(name) = &settings.application {
        options = options.application_name(name);
    }
    if let Some(capacity) = if settings.behind_pooler == Some(true) { Some(0) } else { settings.cached_statements } {
        options = options.statement_cache_capacity(capacity);
    }
    if let Some((certificate, key)) = &settings.tls.identity {
        options = options.ssl_client_cert_from_pem(&certificate.text).ssl_client_key_from_pem(&key.text);
    }
    // An authority is ours to check, and sqlx must not pick one up from the environment.
    Ok(options.ssl_root_cert_from_pem(Vec::new()))
}

impl Endpoint {
    pub async fn connect(&self) -> Result<PgConnection> {
        let Some(schema) = &self.schema else { return self.log_in(&self.options).await };
        let refusal = |why: &str| format!("the URL asks for the schema `{schema}`, {why}");
        if !self.sets_schema.load(Ordering::Relaxed)
            && let Some(connection) = if_in_schema(self.log_in(&self.options).await?, schema).await?
        {
            return Ok(connection);
        }
        let options = self.options.clone().options([("search_path", format!("\"{}\"", schema.replace('"', "\"\"")))]);
        let connection = self.log_in(&options).await.map_err(|error| match error.code() {
            Some("08P01") => error.context(refusal("and a pooler cannot set that: use `ALTER ROLE … SET search_path`")),
            _ => error,
        })?;
        let connection = if_in_schema(connection, schema).await?.ok_or_else(|| {
            Error::new(ErrorKind::Connection, refusal("which does not exist, or is closed to this user"))
        })?;
        self.sets_schema.store(true, Ordering::Relaxed);
        Ok(connection)
    }

    /// Where TLS is optional, a server that refuses one way is tried in the other, as libpq does.
    async fn log_in(&self, options: &PgConnectOptions) -> Result<PgConnection> {
        let mode = if self.host.is_socket() { Mode::Off } else { self.tls.asked.mode };
        let with_tls = !matches!(mode, Mode::Off | Mode::Allow);
        match self.attempt(options, with_tls).await {
            Err(error) if matches!(mode, Mode::Allow | Mode::Prefer) && error.code() == Some(NOT_AUTHORISED) => {
                // If the second way fails for another reason, such as the password, it is the way that was meant.
                let second = self.attempt(options, !with_tls).await;
                second.map_err(|second| if second.code() == Some(NOT_AUTHORISED) { error } else { second })
            }
            outcome => outcome,
        }
    }

    async fn attempt(&self, options: &PgConnectOptions, with_tls: bool) -> Result<PgConnection> {
        // sqlx cannot be told to forget these, though they be empty or `sslcertmode` turn them down.
        let has_stray_identity = self.tls.asked.identity.is_none()
            && ["PGSSLCERT", "PGSSLKEY"].into_iter().any(|name| std::env::var_os(name).is_some());
        let outcome = match with_tls {
            false => options.clone().ssl_mode(PgSslMode::Disable).connect().await,
            true if self.tls.suits_sqlx() && !has_stray_identity => options.connect().await,
            true => Box::pin(relayed::connect(options.clone(), &self.host, &self.tls)).await,
        };
        outcome.map_err(|error| self.tls.explain(error, |error| errors::translate(error).error))
    }

    /// Refuses a server that is not of the kind that the URL asks for.
    pub async fn admit(&self, connection: &mut PgConnection, is_standby: bool) -> Result<()> {
        let asks_about_writes = matches!(self.wanted, Wanted::ReadWrite | Wanted::ReadOnly);
        let is_read_only = is_standby
            || (asks_about_writes && text(connection, "SHOW transaction_read_only").await?.as_deref() == Some("on"));
        let why = match self.wanted {
            Wanted::Primary | Wanted::ReadWrite if is_standby => "it is a standby, not the primary",
            Wanted::ReadWrite if is_read_only => "it is read-only, which `target_session_attrs` rules out",
            Wanted::ReadOnly if !is_read_only => "it takes writes, which `target_session_attrs` rules out",
            Wanted::Standby if !is_standby => "it is the primary, which `target_session_attrs` rules out",
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Connection, why))
    }

    pub fn database(&self) -> &str {
        self.options.get_database().unwrap_or_default()
    }

    pub fn address(&self) -> (String, u16) {
        (self.host.address.map_or_else(|| self.host.name.clone(), |address| address.to_string()), self.host.port)
    }

    /// Whether the URL says so.
    pub fn is_behind_pooler(&self) -> bool {
        self.behind_pooler == Some(true)
    }

    /// Whether the URL says that a pooler, if there is one, leaves us one session for as long as we are connected.
    pub fn keeps_session(&self) -> bool {
        self.behind_pooler == Some(false)
    }

    pub fn options(&self) -> &PgConnectOptions {
        &self.options
    }
}

/// Closes `connection` unless it would make its tables in `schema`.
async fn if_in_schema(mut connection: PgConnection, schema: &str) -> Result<Option<PgConnection>> {
    if text(&mut connection, "SELECT current_schema()::text").await?.as_deref() == Some(schema) {
        return Ok(Some(connection));
    }
    let _ = connection.close().await;
    Ok(None)
}

async fn text(connection: &mut PgConnection, query: &'static str) -> Result<Option<String>> {
    connection.fetch_one(query).await.and_then(|row| row.try_get(0)).map_err(|error| errors::translate(error).error)
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (host, port) = self.address();
        write!(f, "PostgreSQL at {}", crate::url::host_and_port(&host, port))
    }
}
