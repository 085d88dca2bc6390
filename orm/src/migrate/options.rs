//! How a migration runs.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::Step;

type Listener = dyn Fn(Progress<'_>) + Send + Sync;

/// Settings for [`Db::migrate_with`](crate::Db::migrate_with).
///
/// ```
/// # use orm::prelude::*;
/// use orm::migrate::MigrateOptions;
/// # orm::schema! {
/// #     Game
/// #         title Text
/// # }
///
/// # #[tokio::main] async fn main() -> orm::Result<()> {
/// # let db = Db::connect("sqlite::memory:").await?;
/// let options = MigrateOptions::new().allow_data_loss().on_progress(|progress| {
///     if progress.elapsed().is_none() {
///         eprintln!("[{}/{}] {}", progress.number(), progress.total(), progress.step());
///     }
/// });
/// db.migrate_with(&SCHEMA, options).await?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[must_use]
pub struct MigrateOptions {
    pub(crate) allows_data_loss: bool,
    pub(crate) lock_timeout: Duration,
    pub(crate) wait_timeout: Duration,
    listener: Option<Arc<Listener>>,
}

impl MigrateOptions {
    /// The settings of [`Db::migrate`](crate::Db::migrate).
    pub fn new() -> Self {
        Self {
            allows_data_loss: false,
            lock_timeout: Duration::from_secs(5),
            wait_timeout: Duration::from_secs(600),
            listener: None,
        }
    }

    /// Consents to steps that drop or round values. A step that cannot succeed is still refused.
    pub fn allow_data_loss(self) -> Self {
        Self { allows_data_loss: true, ..self }
    }

    /// How long a step may wait for a table that a transaction is using, on a server. The default is 5 seconds.
    ///
    /// Other statements on that table queue behind the waiting step, so this bounds how long the application stalls.
    pub fn lock_timeout(self, limit: Duration) -> Self {
        Self { lock_timeout: limit, ..self }
    }

    /// How long to wait for another migration of the same database to end. The default is 10 minutes.
    pub fn wait_timeout(self, limit: Duration) -> Self {
        Self { wait_timeout: limit, ..self }
    }

    /// Calls `listener` before and after each step.
    pub fn on_progress(self, listener: impl Fn(Progress<'_>) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    pub(crate) fn report(&self, progress: Progress<'_>) {
        if let Some(elapsed) = progress.elapsed {
            tracing::info!(target: "orm", step = %progress.step, ?elapsed, "migration step done");
        }
        if let Some(listener) = &self.listener {
            listener(progress);
        }
    }
}

impl Default for MigrateOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for MigrateOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MigrateOptions")
            .field("allow_data_loss", &self.allows_data_loss)
            .field("lock_timeout", &self.lock_timeout)
            .field("wait_timeout", &self.wait_timeout)
            .finish_non_exhaustive()
    }
}

/// A step that is about to run, or has run; see [`MigrateOptions::on_progress`].
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    pub(crate) step: &'a Step,
    pub(crate) number: usize,
    pub(crate) total: usize,
    pub(crate) elapsed: Option<Duration>,
}

impl<'a> Progress<'a> {
    /// The step.
    pub fn step(&self) -> &'a Step {
        self.step
    }

    /// Its place among the steps, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// How many steps there are.
    pub fn total(&self) -> usize {
        self.total
    }

    /// How long it took; `None` if it is about to run.
    pub fn elapsed(&self) -> Option<Duration> {
        self.elapsed
    }
}
