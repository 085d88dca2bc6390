//! Finding the right PostgreSQL host, and learning what stands between us and its process.

use std::sync::{Arc, Once};
use std::time::{Duration, Instant};

use futures_core::future::BoxFuture;
use orm_query::{Dialect, Result};
use sqlx_core::connection::Connection;
use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_postgres::PgConnection;

use super::endpoint::{Endpoint, Endpoints};
use super::session::Session;
use super::stop::{AS_LOGIN_ROLE, Backend, Proof, SERVER_START};
use super::{Postgres, errors, letter_case};
use crate::driver::functions::{Functions, Verdicts};
use crate::driver::server::Hosts;
use crate::driver::{About, Connector, Driver, Role};
use crate::url::Url;

/// Whether this process was started by our own start-up packet. A pooler sends its own, and `SET`s ours afterwards.
const TOOK_OUR_START_UP: &str = "SELECT count(*) = 3 FROM pg_catalog.pg_settings \
    WHERE name IN ('client_encoding', 'DateStyle', 'TimeZone') AND source = 'client'";

pub(crate) struct PostgresConnector {
    hosts: Hosts<Host>,
    connect_timeout: Option<Duration>,
    pooler_warning: Once,
    verdicts: Verdicts,
}

struct Host {
    endpoint: Arc<Endpoint>,
    about: Arc<About>,
}

impl PostgresConnector {
    pub fn new(url: &Url, role: Role) -> Result<Self> {
        let Endpoints { each, connect_timeout } = Endpoints::new(url, role)?;
        let host = |endpoint: Endpoint| {
            let about = About {
                dialect: Dialect::Postgres,
                profile: &super::PROFILE,
                database: endpoint.database().to_owned(),
                address: Some(endpoint.address()),
                behind_pooler: endpoint.is_behind_pooler(),
            };
            (endpoint.to_string(), Host { endpoint: Arc::new(endpoint), about: Arc::new(about) })
        };
        Ok(Self {
            hosts: Hosts::new(each.into_iter().map(host).collect()),
            connect_timeout,
            pooler_warning: Once::new(),
            verdicts: Verdicts::default(),
        })
    }

    async fn open(&self, host: &Host) -> Result<Postgres> {
        let dialled = Instant::now();
        let mut connection = host.endpoint.connect().await?;
        let greeted = greet(&mut connection, &host.endpoint, dialled, Functions::new(&self.verdicts)).await;
        let (backend, session, is_standby, case_collation) = greeted.map_err(|error| errors::translate(error).error)?;
        if let Err(refusal) = host.endpoint.admit(&mut connection, is_standby).await {
            let _ = connection.close().await;
            return Err(refusal);
        }
        if backend.is_shared() && !host.about.behind_pooler && !host.endpoint.keeps_session() {
            self.pooler_warning.call_once(|| {
                let advice =
                    "add `pgbouncer=true` to the URL if it is in transaction mode, and otherwise `pgbouncer=false`";
                tracing::warn!(target: "orm", "{} seems to be a pooler; {advice}", host.endpoint);
            });
        }
        Ok(Postgres {
            connection,
            about: Arc::clone(&host.about),
            backend: Arc::new(backend),
            session,
            asks_whether_written: false,
            case_collation,
        })
    }
}

/// Also says whether the server is a standby, and which collation knows the case of letters.
async fn greet(
    connection: &mut PgConnection,
    endpoint: &Arc<Endpoint>,
    dialled: Instant,
    functions: Functions,
) -> Result<(Backend, Session, bool, Option<String>), sqlx_core::Error> {
    // One script, which a pooler gives to one process.
    let who = format!(
        "{}; {AS_LOGIN_ROLE}; \
         SELECT pg_backend_pid(), (extract(epoch FROM backend_start) * 1e6)::int8, {SERVER_START}, \
         extract(epoch FROM now() - backend_start)::float8, ({TOOK_OUR_START_UP}), pg_is_in_recovery(), {} \
         FROM pg_stat_get_activity(pg_backend_pid())",
        Session::INQUIRY,
        letter_case::INQUIRY
    );
    let rows = connection.fetch_all(AssertSqlSafe(who)).await?;
    let [settings, row] = &rows[..] else { return Err(sqlx_core::Error::RowNotFound) };
    let is_new = row.try_get::<Option<f64>, _>(3)?.is_some_and(|age| age <= dialled.elapsed().as_secs_f64());
    let is_ours_alone = !endpoint.is_behind_pooler() && is_new && row.try_get(4)?;
    let proof = match row.try_get(1)? {
        Some(started) if is_ours_alone => Proof::Process { id: row.try_get(0)?, started },
        _ => Proof::new_mark(),
    };
    let backend = Backend { endpoint: Arc::clone(endpoint), server_start: row.try_get(2)?, proof };
    let session = Session::start(connection, settings, backend.is_shared(), endpoint.options(), functions).await?;
    Ok((backend, session, row.try_get(5)?, row.try_get(6)?))
}

impl Connector for PostgresConnector {
    fn connect(&self, limit: Duration) -> BoxFuture<'_, Result<Box<dyn Driver>>> {
        Box::pin(async move {
            let limit = self.connect_timeout.unwrap_or(limit);
            let (_, driver) = self.hosts.connect(limit, |host| self.open(host)).await?;
            Ok(Box::new(driver) as Box<dyn Driver>)
        })
    }
}
