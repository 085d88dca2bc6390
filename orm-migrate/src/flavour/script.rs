//! What reading a migration's SQL needs to know of a back end.

use orm_query::{Dialect, Sql};

use crate::words::Words;

/// The first words of statements that only change rows.
pub(crate) const CHANGES_OF_ROWS: [&str; 6] = ["INSERT", "UPDATE", "DELETE", "REPLACE", "MERGE", "WITH"];

/// How a back end's statements are told apart and understood.
#[derive(Clone, Copy)]
pub(crate) struct Grammar {
    /// A `DELIMITER` line changes what ends a statement.
    pub has_delimiter_command: bool,
    /// `END` may stand alone, for `COMMIT`.
    pub end_is_a_statement: bool,
    /// Parentheses may hold statements, with their semicolons.
    pub has_statements_in_parentheses: bool,
    /// A body outside quotes starts with `BEGIN ATOMIC`, and never with `BEGIN` alone.
    pub body_begins_atomic: bool,
    /// A body outside quotes may have `IF`, `LOOP`, `WHILE` and `REPEAT` blocks.
    pub has_control_flow: bool,
    /// An `UPDATE` or a `DELETE` may change the tables that it joins.
    pub changes_joined_tables: bool,
    /// A table's name is also the type of its rows.
    pub tables_are_types: bool,
    /// The catalog may give a trigger's table in another case than the table's own.
    pub trigger_table_ignores_case: bool,
}

/// The part that a statement plays where a dump fills a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DumpPart {
    Lock,
    /// It reads nothing, so needs no lock to be right.
    Load,
    Unlock,
}

/// A migration's files, and the statements in them.
pub(crate) trait Scripts {
    /// How file names and `orm.toml` spell the back end.
    fn name_in_files(&self) -> &'static str;

    /// The back end whose file it runs when it has none of its own.
    fn shares_files_of(&self) -> Option<Dialect>;

    fn grammar(&self) -> Grammar;

    /// Whether a file may replace a table between `orm:rebuild` and `orm:end-rebuild`.
    fn accepts_rebuilds(&self) -> bool;

    /// Whether a transaction that writes shuts out every other writer.
    fn has_one_writer(&self) -> bool;

    /// Whether the server commits around the statement.
    fn commits_implicitly(&self, statement: &Words) -> bool;

    /// Whether the statement must leave our transaction in a file that has already left its own with a `COMMIT`.
    fn fails_in_a_transaction(&self, statement: &Words) -> bool;

    /// Whether a transaction could make a difference to the statement other than undoing it.
    fn may_mind_a_transaction(&self, statement: &Words) -> bool;

    /// Why a migration cannot have this statement, if the reason is the back end's own.
    fn why_unsupported(&self, statement: &Words) -> Option<&'static str>;

    /// Nothing, unless the back end's dumps lock the tables that they fill.
    fn dump_part(&self, statement: &Words) -> Option<DumpPart>;

    /// Whether foreign keys must be off while the statement's file runs.
    fn needs_foreign_keys_off(&self, statement: &Words) -> bool;

    /// If a failure of the statement can leave an invalid index, a query for that index, as SQL.
    fn invalid_index_query(&self, statement: &Words) -> Option<Sql<'static>>;
}
