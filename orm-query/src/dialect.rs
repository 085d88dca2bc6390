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

#[doc(hidden)]
impl Dialect {
    pub const ALL: [Self; 4] = [Self::Sqlite, Self::Postgres, Self::MySql, Self::MariaDb];

    pub fn is_mysql_family(self) -> bool {
        matches!(self, Self::MySql | Self::MariaDb)
    }

    /// How many values one statement can bind.
    pub fn max_params(self) -> usize {
        if self == Self::Sqlite { 32_766 } else { 65_535 }
    }

    /// Whether a whole list can be bound as one [`Value::List`](crate::Value::List).
    pub fn binds_arrays(self) -> bool {
        self == Self::Postgres
    }

    pub fn has_insert_returning(self) -> bool {
        self != Self::MySql
    }

    /// Whether the driver reports a counted-up key by itself. Where it does, counting also goes on past a given key.
    pub fn reports_last_id(self) -> bool {
        self != Self::Postgres
    }

    /// Whether `ON CONFLICT` can name the one unique that it handles.
    pub fn has_on_conflict(self) -> bool {
        !self.is_mysql_family()
    }

    /// Whether a statement costs no round trip, so that many small ones are as good as one large one.
    pub fn is_embedded(self) -> bool {
        self == Self::Sqlite
    }

    /// Appends `name` as a quoted identifier.
    pub fn quote_into(self, out: &mut String, name: &str) {
        // PostgreSQL cuts a long name to 63 bytes by itself. MySQL refuses one of more than 64 characters.
        let is_too_long = name.len() > 64 && self.is_mysql_family() && name.chars().count() > 64;
        let name = if is_too_long { &name[..name.floor_char_boundary(63)] } else { name };
        let mark = if self.is_mysql_family() { '`' } else { '"' };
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
