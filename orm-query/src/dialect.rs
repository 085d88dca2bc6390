//! The kinds of SQL that we write, and what each can do.

use std::fmt;

/// The SQL of one family of databases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Dialect {
    /// SQLite, as bundled.
    Sqlite,
    /// PostgreSQL.
    Postgres,
    /// MySQL 8.
    MySql,
    /// MariaDB, which a `mysql://` connection detects.
    MariaDb,
}

/// What a back end is spoken to in. It is closed, so that a match on it in any crate must cover every back end.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Language {
    Sql(SqlDialect),
}

/// The dialects that are SQL. It is closed, like [`Language`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum SqlDialect {
    Sqlite,
    Postgres,
    MySql,
    MariaDb,
}

/// What a back end can do. Each is a fact that another back end could answer either way.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Capabilities {
    /// How many values one statement can bind.
    pub max_params: usize,
    /// Whether a whole list can be bound as one [`Value::List`](crate::Value::List).
    pub binds_arrays: bool,
    /// Whether an insert can give back the rows that it made.
    pub has_insert_returning: bool,
    /// Whether the driver reports a counted-up key by itself.
    pub reports_last_id: bool,
    /// Whether an insert can name the one unique whose clash it handles.
    pub has_on_conflict: bool,
    /// Whether a statement costs a round trip, so that one large one is better than many small ones.
    pub has_round_trips: bool,
    /// Whether one database holds several schemas, which `schema=` chooses among.
    pub has_schemas: bool,
}

impl Capabilities {
    const SQLITE: Self = Self {
        max_params: 32_766,
        binds_arrays: false,
        has_insert_returning: true,
        reports_last_id: true,
        has_on_conflict: true,
        has_round_trips: false,
        has_schemas: false,
    };

    const POSTGRES: Self = Self {
        max_params: 65_535,
        binds_arrays: true,
        has_insert_returning: true,
        reports_last_id: false,
        has_on_conflict: true,
        has_round_trips: true,
        has_schemas: true,
    };

    const MYSQL: Self = Self {
        max_params: 65_535,
        binds_arrays: false,
        has_insert_returning: false,
        reports_last_id: true,
        has_on_conflict: false,
        has_round_trips: true,
        has_schemas: false,
    };

    const MARIADB: Self = Self { has_insert_returning: true, ..Self::MYSQL };
}

#[doc(hidden)]
impl Dialect {
    pub const ALL: [Self; 4] = [Self::Sqlite, Self::Postgres, Self::MySql, Self::MariaDb];

    #[inline]
    pub const fn language(self) -> Language {
        match self {
            Self::Sqlite => Language::Sql(SqlDialect::Sqlite),
            Self::Postgres => Language::Sql(SqlDialect::Postgres),
            Self::MySql => Language::Sql(SqlDialect::MySql),
            Self::MariaDb => Language::Sql(SqlDialect::MariaDb),
        }
    }

    #[inline]
    pub const fn capabilities(self) -> &'static Capabilities {
        match self {
            Self::Sqlite => &Capabilities::SQLITE,
            Self::Postgres => &Capabilities::POSTGRES,
            Self::MySql => &Capabilities::MYSQL,
            Self::MariaDb => &Capabilities::MARIADB,
        }
    }

    /// Appends `name` as a quoted identifier.
    pub fn quote_into(self, out: &mut String, name: &str) {
        match self.language() {
            Language::Sql(dialect) => dialect.quote_into(out, name),
        }
    }

    /// `name` as a quoted identifier.
    pub fn quote(self, name: &str) -> String {
        match self.language() {
            Language::Sql(dialect) => dialect.quote(name),
        }
    }
}

impl SqlDialect {
    pub const ALL: [Self; 4] = [Self::Sqlite, Self::Postgres, Self::MySql, Self::MariaDb];

    /// The public name of the same dialect.
    #[inline]
    pub const fn dialect(self) -> Dialect {
        match self {
            Self::Sqlite => Dialect::Sqlite,
            Self::Postgres => Dialect::Postgres,
            Self::MySql => Dialect::MySql,
            Self::MariaDb => Dialect::MariaDb,
        }
    }

    #[inline]
    pub const fn capabilities(self) -> &'static Capabilities {
        self.dialect().capabilities()
    }

    /// Appends `name` as a quoted identifier.
    pub fn quote_into(self, out: &mut String, name: &str) {
        let (mark, name) = match self {
            // PostgreSQL cuts a long name to 63 bytes by itself.
            Self::Sqlite | Self::Postgres => ('"', name),
            // These refuse one of more than 64 characters.
            Self::MySql | Self::MariaDb => {
                let is_too_long = name.len() > 64 && name.chars().count() > 64;
                ('`', if is_too_long { &name[..name.floor_char_boundary(63)] } else { name })
            }
        };
        out.push(mark);
        if name.as_bytes().contains(&(mark as u8)) {
            for letter in name.chars() {
                if letter == mark {
                    out.push(mark);
                }
                out.push(letter);
            }
        } else {
            out.push_str(name);
        }
        out.push(mark);
    }

    /// `name` as a quoted identifier.
    pub fn quote(self, name: &str) -> String {
        let mut quoted = String::with_capacity(name.len() + 2);
        self.quote_into(&mut quoted, name);
        quoted
    }
}

#[doc(hidden)]
impl From<SqlDialect> for Dialect {
    #[inline]
    fn from(dialect: SqlDialect) -> Self {
        dialect.dialect()
    }
}

impl fmt::Display for SqlDialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.dialect().fmt(f)
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sqlite => "SQLite",
            Self::Postgres => "PostgreSQL",
            Self::MySql => "MySQL",
            Self::MariaDb => "MariaDB",
        })
    }
}
