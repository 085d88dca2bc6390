//! What a generated file needs beyond a plan's statements, since it is written with no database.

use crate::{Step, Table};

pub(crate) trait Files {
    /// A statement as a file has it.
    fn for_file(&self, sql: &str) -> String;

    /// How to drop a unique that a database may have as a constraint or as an index, if that makes a difference.
    fn drop_unique(&self, table: &str, name: &str) -> Option<UniqueDrop>;

    /// Whether the schema with this text leaves something to the database that even a plain addition must suit.
    fn is_left_open(&self, snapshot: &str) -> bool;

    /// What follows `orm:rebuild`, for a step that rebuilds the table `old`.
    fn rebuild_argument(&self, old: &Table, step: &Step) -> Option<String>;
}

pub(crate) struct UniqueDrop {
    /// Counts one if the table has no unique of that name.
    pub guard: String,
    pub statements: Vec<String>,
}
