//! SQLite.

mod conversions;
mod ddl;
mod defaults;
mod edit;
mod files;
mod history;
mod names;
mod obstacles;
mod pulling;
pub(crate) mod replacement;
pub(crate) mod schema;
mod script;
mod steps;
mod tables;
mod types;

use orm_schema::NameRules;

use super::Flavour;
use super::ddl::Ddl;
use super::facts::{Facts, IndexesCan};
use crate::Dialect;

const DDL: Ddl = Ddl(Dialect::Sqlite);

pub(super) struct Sqlite;

const FACTS: Facts = Facts {
    names: NameRules { kept_bytes: None, has_schemas: false, has_enum_types: false },
    indexes: IndexesCan {
        be_partial: true,
        have_expressions: true,
        have_prefixes: false,
        collate_columns: true,
        be_tuned: false,
        use_method: |_| false,
    },
    has_extensions: false,
    has_arrays: false,
    defers_references: true,
    tables_have_collations: false,
    collation: None,
    folds_table_names: true,
    folds_other_names: true,
    keeps_definitions_as_written: true,
    enforces_types: false,
    alters_constraints: false,
    rolls_back_definitions: true,
    redefines_columns_whole: false,
    has_set_default_action: true,
    tells_uniques_from_indexes: true,
    references_share_collations: false,
    indexes_foreign_keys: false,
    defaults_may_use_columns: false,
    binds_expressions_to_types: false,
    can_require_generated_columns: true,
    can_store_virtual_columns: true,
    unvalidated_checks_bind: false,
};

impl Flavour for Sqlite {
    fn facts(&self) -> &'static Facts {
        &FACTS
    }
}
