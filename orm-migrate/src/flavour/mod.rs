//! What each back end needs of a migration. Outside its own folder, a back end is named only here.

pub(crate) mod history;
mod mysql;
mod postgres;
pub(crate) mod script;
pub(crate) mod sqlite;

use self::mysql::MySql;
use self::postgres::Postgres;
use self::sqlite::Sqlite;
use crate::Dialect;

/// All that the migrator asks of a back end. Each of these traits covers one topic.
pub(crate) trait Flavour: history::History + script::Scripts + Sync {
    /// The collation that compares by code point, with no padding, if it must be asked for.
    fn collation(&self) -> Option<&'static str>;
}

/// The flavour that speaks `dialect`.
pub(crate) fn flavour(dialect: Dialect) -> &'static dyn Flavour {
    match dialect {
        Dialect::Sqlite => &Sqlite,
        Dialect::Postgres => &Postgres,
        Dialect::MariaDb => &MySql { is_mariadb: true },
        _ => &MySql { is_mariadb: false },
    }
}
