//! Ending a connection's server process. sqlx sends no cancel request, so a second connection does it.

use std::any::Any;
use std::sync::Arc;

use futures_core::future::BoxFuture;
use sqlx_core::connection::Connection;
use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_postgres::PgConnection;

use super::endpoint::Endpoint;
use super::{Postgres, errors};
use crate::driver::{Driver, NotStopped, Stopper};

/// A session may start under another role, which can neither see nor end its process. This lasts for one script.
pub(super) const AS_LOGIN_ROLE: &str = "SET LOCAL ROLE NONE";

pub(super) const SERVER_START: &str = "(extract(epoch FROM pg_postmaster_start_time()) * 1e6)::int8";

const TOO_MANY_CONNECTIONS: &str = "53300";

/// The server's end of a connection.
pub(super) struct Backend {
    pub endpoint: Arc<Endpoint>,
    pub server_start: i64,
    pub proof: Proof,
}

/// What shows that a process is working for this connection.
pub(super) enum Proof {
    /// It serves nobody else. Its number alone could be another's by now.
    Process { id: i32, started: i64 },
    /// Any process may serve it, so all its SQL starts with this comment.
    Mark(String),
}

impl Proof {
    pub fn new_mark() -> Self {
        Self::Mark(format!("/* {} */ ", uuid::Uuid::new_v4().simple()))
    }
}

impl Backend {
    pub fn is_shared(&self) -> bool {
        matches!(self.proof, Proof::Mark(_))
    }

    pub fn mark(&self) -> &str {
        match &self.proof {
            Proof::Mark(mark) => mark,
            Proof::Process { .. } => "",
        }
    }

    async fn terminate(&self, connection: &mut PgConnection) -> Result<(), NotStopped> {
        let is_ours = match &self.proof {
            Proof::Process { id, started } => {
                format!("pid = {id} AND (extract(epoch FROM backend_start) * 1e6)::int8 = {started}")
            }
            // We have hung up, and a pooler does not pass on a process that was busy then. An idle one may be anyone's.
            Proof::Mark(mark) => format!("starts_with(query, '{mark}') AND state <> 'idle'"),
        };
        let terminate = format!(
            "{AS_LOGIN_ROLE}; SELECT count(pg_terminate_backend(pid)) > 0, {SERVER_START}, \
             current_setting('track_activities')::bool FROM pg_stat_activity WHERE {is_ours}"
        );
        let answer = async {
            let row = connection.fetch_one(AssertSqlSafe(terminate)).await?;
            Ok((row.try_get::<bool, _>(0)?, row.try_get::<i64, _>(1)?, row.try_get::<bool, _>(2)?))
        };
        let (was_found, server_start, shows_statements) =
            answer.await.map_err(|error| NotStopped { cause: errors::translate(error).error, is_full: false })?;
        match was_found {
            false if server_start != self.server_start => Err(NotStopped::on_another_server()),
            false if self.is_shared() && !shows_statements => {
                Err(NotStopped::because("with `track_activities` off, its process cannot be found behind a pooler"))
            }
            _ => Ok(()),
        }
    }
}

impl Stopper for Backend {
    fn stop(&self, spare: Option<Box<dyn Driver>>) -> BoxFuture<'_, Result<(), NotStopped>> {
        Box::pin(async move {
            let spare = spare.and_then(|spare| (spare as Box<dyn Any + Send>).downcast::<Postgres>().ok());
            let mut connection = match spare.filter(|spare| Arc::ptr_eq(&spare.backend.endpoint, &self.endpoint)) {
                Some(spare) => spare.connection,
                None => {
                    let refused = |cause: orm_query::Error| NotStopped {
                        is_full: cause.code() == Some(TOO_MANY_CONNECTIONS),
                        cause,
                    };
                    self.endpoint.connect().await.map_err(refused)?
                }
            };
            let stopped = self.terminate(&mut connection).await;
            let _ = connection.close().await;
            stopped
        })
    }
}
