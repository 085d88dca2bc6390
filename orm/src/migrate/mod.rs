//! Bringing a database up to date: [`Db::plan`], [`Db::migrate`], and what they take and give.

mod automatic;
pub(crate) mod cli;
mod compare;
pub(crate) mod data;
mod dependents;
mod history;
mod options;
mod orphans;
mod plan;
mod probes;
mod refusal;
mod session;
mod source;
mod versioned;

use automatic::{migrate_model, plan_model};
pub use options::{MigrateOptions, Progress};
pub use orm_migrate::StepKind;
pub use plan::{Plan, Problem, Step};
use session::Session;
pub use source::Migratable;
use source::Target;
pub use versioned::Migrations;

use crate::{Db, Result};

impl Db {
    /// What [`migrate`](Self::migrate) would do now, judged against the rows. It writes nothing and takes no lock.
    ///
    /// ```
    /// # use orm::prelude::*;
    /// orm::schema! {
    ///     Game
    ///         title Text
    /// }
    ///
    /// # #[tokio::main] async fn main() -> orm::Result<()> {
    /// let db = Db::connect("sqlite::memory:").await?;
    /// assert_eq!(db.plan(&SCHEMA).await?.to_string(), "create table game");
    ///
    /// db.migrate(&SCHEMA).await?;
    /// assert!(db.plan(&SCHEMA).await?.is_empty());
    /// # Ok(()) }
    /// ```
    pub fn plan(&self, target: impl Migratable) -> impl Future<Output = Result<Plan>> + Send {
        let target = target.into_target();
        async move {
            let (mut plan, scope) = match target {
                Target::Model(model, scope) => (Box::pin(plan_model(self, &model?)).await?, scope),
                Target::Versioned(migrations) => (Box::pin(versioned::plan(self, &migrations)).await?, migrations.data),
            };
            plan.steps.extend(Box::pin(data::pending(self, &scope)).await?.iter().map(|pending| pending.step()));
            Ok(plan)
        }
    }

    /// Brings the database up to date, and gives back what it did. It is safe to call at every start-up, also from
    /// several processes at once.
    ///
    /// Before anything runs, it refuses a change that would lose data ([`ErrorKind::DataLoss`]) or that cannot succeed
    /// on the rows that are there ([`ErrorKind::Migration`]).
    ///
    /// If it fails or is dropped, SQLite and PostgreSQL are left as they were. MySQL keeps the steps that ran, and the
    /// next call goes on from there.
    ///
    /// [`ErrorKind::DataLoss`]: crate::ErrorKind::DataLoss
    /// [`ErrorKind::Migration`]: crate::ErrorKind::Migration
    pub fn migrate(&self, target: impl Migratable) -> impl Future<Output = Result<Plan>> + Send {
        self.migrate_with(target, MigrateOptions::new())
    }

    /// As [`migrate`](Self::migrate), with consent to data loss, other time-outs, or progress reports.
    pub fn migrate_with(
        &self,
        target: impl Migratable,
        options: MigrateOptions,
    ) -> impl Future<Output = Result<Plan>> + Send {
        let target = target.into_target();
        async move {
            let (mut plan, scope) = match target {
                Target::Model(model, scope) => (Box::pin(migrate_model(self, &model?, &options)).await?, scope),
                Target::Versioned(migrations) => {
                    (Box::pin(versioned::apply(self, &migrations, &options)).await?, migrations.data)
                }
            };
            plan.steps.extend(Box::pin(data::run(self, &scope, &options)).await?);
            Ok(plan)
        }
    }
}
