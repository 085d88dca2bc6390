//! What a back end does or lacks, where a yes or a no is all that the migrator needs.

use orm_schema::NameRules;

pub(crate) struct Facts {
    pub names: NameRules,
    pub indexes: IndexesCan,
    pub has_extensions: bool,
    /// It has types for arrays. Otherwise they are JSON.
    pub has_arrays: bool,
    /// A reference can be checked at commit.
    pub defers_references: bool,
    /// A column that names no collation takes its table's, not the database's.
    pub tables_have_collations: bool,
    /// The collation that compares by code point with no padding, if text must ask for it.
    pub collation: Option<&'static str>,
    /// Table names that differ only in case are the same, whatever the server's settings.
    pub folds_table_names: bool,
    /// So are the names of columns, constraints and collations.
    pub folds_other_names: bool,
    /// The catalog has each definition as it was written, with its comments. Otherwise it respells expressions.
    pub keeps_definitions_as_written: bool,
    /// A column holds only values of its type, within its length and precision.
    pub enforces_types: bool,
    /// A constraint can be added to a table that exists, and dropped from it.
    pub alters_constraints: bool,
    /// Definitions that fail half way can be rolled back.
    pub rolls_back_definitions: bool,
    /// A column is changed by giving its whole definition again.
    pub redefines_columns_whole: bool,
    /// A reference can take its default when its target goes.
    pub has_set_default_action: bool,
    /// A unique constraint is another thing than a unique index.
    pub tells_uniques_from_indexes: bool,
    /// A reference must have the collation of its target.
    pub references_share_collations: bool,
    /// It makes an index for a foreign key that has none.
    pub indexes_foreign_keys: bool,
    /// A default may use the row's other columns.
    pub defaults_may_use_columns: bool,
    /// A stored expression is bound to its columns' types, so it must be made again when one changes.
    pub binds_expressions_to_types: bool,
    /// A generated column can be `NOT NULL`.
    pub can_require_generated_columns: bool,
    /// A column that is computed on reading can become a plain one.
    pub can_store_virtual_columns: bool,
    /// A check that older rows were not tested against still applies to new ones.
    pub unvalidated_checks_bind: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct IndexesCan {
    pub be_partial: bool,
    pub have_expressions: bool,
    /// Cover only the start of a column.
    pub have_prefixes: bool,
    /// Give a column another collation, without that being an expression.
    pub collate_columns: bool,
    /// Have operator classes, a place for NULLs, included columns and storage parameters.
    pub be_tuned: bool,
    pub use_method: fn(&str) -> bool,
}
