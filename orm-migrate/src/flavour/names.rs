//! The names of tables, columns and constraints.

use orm_schema::naming;

use crate::{Check, Index};

pub(crate) trait Names {
    /// A name as the database will hold it.
    fn sql_name(&self, name: &str) -> String;

    /// The name of a table's primary key, if keys have names.
    fn key_name(&self, table: &str) -> Option<String>;

    /// The database's name for a check that the schema calls `name`.
    fn check_name(&self, name: &str, table: &str) -> String;

    /// One spelling for all the names of a collation; `None` for that of a column which names none.
    fn collation_name(&self, name: &str) -> Option<String>;

    /// What a name of this sort must differ from; `None` if it serves only in messages.
    fn name_scope(&self, sort: Sort) -> Option<NameScope>;

    /// Whether something of this sort can be given another name where it stands.
    fn can_rename(&self, sort: Sort) -> bool;
}

/// A sort of thing that belongs to a table and has a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sort {
    Index,
    /// A unique constraint, or a key.
    Unique,
    ForeignKey,
    Check,
}

impl Sort {
    pub fn of(index: &Index) -> Self {
        if index.constraint { Self::Unique } else { Self::Index }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum NameScope {
    /// The other names within its table.
    Table,
    /// The constraints of every table.
    Constraints,
    /// Every table, view and index.
    Relations,
}

/// `name` and then `suffix`, cutting the name where the two would be too long for a server.
pub(crate) fn with_suffix(name: &str, suffix: &str) -> String {
    let room = naming::MAX_SQL_NAME.saturating_sub(suffix.len());
    format!("{}{suffix}", &name[..name.floor_char_boundary(room)])
}

impl Check {
    /// What `pull` calls the check at this position of `table`, if it has no name or one that is taken.
    pub(crate) fn alias(&self, table: &str, position: usize) -> String {
        match self.name.as_str() {
            "" => with_suffix(table, &format!("_check{}", position + 1)),
            name => match format!("{table}_{name}") {
                long if long.len() > naming::MAX_SQL_NAME => naming::with_hash(&long, &long),
                short => short,
            },
        }
    }
}
