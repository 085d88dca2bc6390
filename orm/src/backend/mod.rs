//! What each back end does in its own way above the driver, with one folder for each.

pub(crate) mod adoption;
mod lookup;
pub(crate) mod migration;
mod mysql;
mod postgres;
pub(crate) mod sql;
mod sqlite;
mod test_database;

use orm_query::{Dialect, Language, SqlDialect};

pub(crate) use test_database::{Removal, TestDatabases};

/// All that a back end supplies beside its driver.
pub(crate) trait Backend: migration::Migrator + TestDatabases + Sync {}

/// The back end that speaks `dialect`.
pub(crate) fn of(dialect: Dialect) -> &'static dyn Backend {
    match dialect.language() {
        Language::Sql(SqlDialect::Sqlite) => &sqlite::Sqlite,
        Language::Sql(SqlDialect::Postgres) => &postgres::Postgres,
        Language::Sql(SqlDialect::MySql | SqlDialect::MariaDb) => &mysql::MySql,
    }
}

/// What the store and the queries need of the back end that speaks this SQL.
pub(crate) fn of_sql(dialect: SqlDialect) -> &'static dyn sql::SqlBackend {
    match dialect {
        SqlDialect::Sqlite => &sqlite::Sqlite,
        SqlDialect::Postgres => &postgres::Postgres,
        SqlDialect::MySql | SqlDialect::MariaDb => &mysql::MySql,
    }
}

/// What `orm pull` and `orm adopt` need. It is no part of [`Backend`], so that applications do not link it.
pub(crate) fn adopting(dialect: Dialect) -> &'static dyn adoption::Adopting {
    match dialect.language() {
        Language::Sql(SqlDialect::Sqlite) => &sqlite::Sqlite,
        Language::Sql(SqlDialect::Postgres) => &postgres::Postgres,
        Language::Sql(SqlDialect::MySql | SqlDialect::MariaDb) => &mysql::MySql,
    }
}
