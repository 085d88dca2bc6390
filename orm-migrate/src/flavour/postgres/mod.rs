//! PostgreSQL.

mod conversions;
mod ddl;
mod defaults;
mod files;
mod groundwork;
mod history;
mod names;
mod obstacles;
mod pulling;
mod script;
mod steps;
mod tables;
mod types;

use orm_schema::{NameRules, naming};

use super::Flavour;
use super::ddl::Ddl;
use super::facts::{Facts, IndexesCan};
use crate::Dialect;

const DDL: Ddl = Ddl(Dialect::Postgres);

pub(super) struct Postgres;

const FACTS: Facts = Facts {
    names: NameRules { kept_bytes: Some(naming::MAX_SQL_NAME), has_schemas: true, has_enum_types: true },
    indexes: IndexesCan {
        be_partial: true,
        have_expressions: true,
        have_prefixes: false,
        collate_columns: true,
        be_tuned: true,
        // An extension may bring any other.
        use_method: |name| !matches!(name, "fulltext" | "spatial"),
    },
    has_extensions: true,
    has_arrays: true,
    defers_references: true,
    tables_have_collations: false,
    collation: Some("C"),
    folds_table_names: false,
    folds_other_names: false,
    keeps_definitions_as_written: false,
    enforces_types: true,
    alters_constraints: true,
    rolls_back_definitions: true,
    redefines_columns_whole: false,
    has_set_default_action: true,
    tells_uniques_from_indexes: true,
    references_share_collations: false,
    indexes_foreign_keys: false,
    defaults_may_use_columns: false,
    binds_expressions_to_types: true,
    can_require_generated_columns: true,
    can_store_virtual_columns: false,
    unvalidated_checks_bind: true,
};

impl Flavour for Postgres {
    fn facts(&self) -> &'static Facts {
        &FACTS
    }
}
