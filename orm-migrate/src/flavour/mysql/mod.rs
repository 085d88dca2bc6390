//! MySQL and MariaDB.

mod conversions;
mod ddl;
mod defaults;
mod files;
mod filling;
mod history;
mod keys;
mod names;
mod obstacles;
mod pulling;
mod rename;
mod script;
mod steps;
mod tables;
mod types;

use orm_schema::NameRules;

use super::Flavour;
use super::ddl::Ddl;
use super::facts::{Facts, IndexesCan};
use crate::Dialect;

pub(super) struct MySql {
    pub is_mariadb: bool,
}

const MYSQL_FACTS: Facts = Facts {
    names: NameRules { kept_bytes: None, has_schemas: false, has_enum_types: false },
    indexes: IndexesCan {
        be_partial: false,
        have_expressions: true,
        have_prefixes: true,
        collate_columns: false,
        be_tuned: false,
        use_method: |name| matches!(name, "fulltext" | "spatial" | "hash"),
    },
    has_extensions: false,
    has_arrays: false,
    defers_references: false,
    tables_have_collations: true,
    collation: Some("utf8mb4_0900_bin"),
    folds_table_names: false,
    folds_other_names: true,
    keeps_definitions_as_written: false,
    enforces_types: true,
    alters_constraints: true,
    rolls_back_definitions: false,
    redefines_columns_whole: true,
    has_set_default_action: false,
    tells_uniques_from_indexes: false,
    references_share_collations: true,
    indexes_foreign_keys: true,
    defaults_may_use_columns: true,
    binds_expressions_to_types: false,
    can_require_generated_columns: true,
    can_store_virtual_columns: false,
    unvalidated_checks_bind: false,
};

const MARIADB_FACTS: Facts = Facts {
    collation: Some("utf8mb4_nopad_bin"),
    can_require_generated_columns: false,
    indexes: IndexesCan { have_expressions: false, ..MYSQL_FACTS.indexes },
    ..MYSQL_FACTS
};

impl Flavour for MySql {
    fn facts(&self) -> &'static Facts {
        if self.is_mariadb { &MARIADB_FACTS } else { &MYSQL_FACTS }
    }
}

impl MySql {
    fn dialect(&self) -> Dialect {
        if self.is_mariadb { Dialect::MariaDb } else { Dialect::MySql }
    }

    fn ddl(&self) -> Ddl {
        Ddl(self.dialect())
    }

    fn collation(&self) -> &'static str {
        self.facts().collation.unwrap_or_default()
    }
}
