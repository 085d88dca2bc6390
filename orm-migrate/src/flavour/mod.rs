//! What each back end needs of a migration. Outside its own folder, a back end is named only here.
//!
//! Each file beside this one covers a topic: a trait with what differs, and the code that is shared.

pub(crate) mod columns;
mod conversion;
pub(crate) mod ddl;
pub(crate) mod defaults;
pub(crate) mod describe;
mod facts;
mod files;
pub(crate) mod history;
mod in_place;
mod index_parts;
mod mysql;
pub(crate) mod names;
pub(crate) mod obstacles;
mod postgres;
mod pulling;
pub(crate) mod script;
pub(crate) mod sqlite;
pub(crate) mod steps;
mod tables;
pub(crate) mod types;

use orm_query::{Language, SqlDialect};

use self::conversion::Conversions;
use self::ddl::Definitions;
use self::defaults::Defaults;
use self::facts::Facts;
use self::files::Files;
use self::mysql::MySql;
use self::names::Names;
use self::obstacles::Obstacles;
use self::postgres::Postgres;
use self::pulling::Pulling;
use self::sqlite::Sqlite;
use self::steps::Altering;
use self::tables::Tables;
use self::types::Types;
use crate::Dialect;

/// The dialect whose quoting is the standard's, in which a catalog holds the strings of every back end.
pub(crate) const STANDARD_SQL: Dialect = Dialect::Postgres;

/// All that the migrator asks of a back end.
pub(crate) trait Flavour:
    Types
    + Defaults
    + Names
    + Tables
    + Definitions
    + Altering
    + Conversions
    + Obstacles
    + Pulling
    + Files
    + history::History
    + script::Scripts
    + Sync
{
    fn facts(&self) -> &'static Facts;
}

/// The flavour that speaks `dialect`.
pub(crate) fn flavour(dialect: Dialect) -> &'static dyn Flavour {
    match dialect.language() {
        Language::Sql(SqlDialect::Sqlite) => &Sqlite,
        Language::Sql(SqlDialect::Postgres) => &Postgres,
        Language::Sql(SqlDialect::MySql) => &MySql { is_mariadb: false },
        Language::Sql(SqlDialect::MariaDb) => &MySql { is_mariadb: true },
    }
}

pub(crate) fn facts(dialect: Dialect) -> &'static Facts {
    flavour(dialect).facts()
}
