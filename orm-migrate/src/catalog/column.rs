//! A column.

use super::constraint::Check;
use super::sql_type::Class;

/// A column.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Column {
    /// Its name.
    pub name: String,
    /// The type as the database spells it, without a collation. MariaDB's `longtext` with a JSON check is `json`.
    /// It may start with a comment that gives its [`Content`](super::Content).
    pub sql_type: String,
    /// Whether it takes NULL. A key column never does.
    pub nullable: bool,
    /// The default, as SQL. A plain string is in standard quoting, also on MySQL.
    pub default: Option<String>,
    /// How the default is to be written again.
    pub default_form: DefaultForm,
    /// On MySQL, whether the catalog may have shown the default wrongly, as it does with binary values and emoji.
    pub is_default_garbled: bool,
    /// The true value of such a default, once it has been read. Schemas may have it in either spelling.
    pub exact_default: Option<String>,
    /// The expression of a generated column.
    pub generated: Option<String>,
    /// Whether a generated column is computed on reading rather than stored.
    pub is_virtual: bool,
    /// How the database numbers new rows, if it does.
    pub counter: Option<Counter>,
    /// On PostgreSQL, whether it has a default and a sequence that is dropped with it, as `serial` gives.
    pub owns_sequence: bool,
    /// On PostgreSQL, what the server knows to use it, as in `view report`.
    pub dependents: Vec<String>,
    /// On PostgreSQL, whether a parent table defines it.
    pub is_inherited: bool,
    /// Whether its own table defines it as well, so that it stays when the parent drops it.
    pub is_also_local: bool,
    /// Its comment and tuning, on PostgreSQL.
    pub settings: ColumnSettings,
    /// The collation, where one is set.
    pub collation: Option<String>,
    /// What a schema says of that.
    pub collation_source: CollationSource,
    /// Clauses that we do not model and must repeat when redefining it: `ON UPDATE …`, `COMMENT …`, `ON CONFLICT …`.
    pub extra: String,
    /// The field's name, for a column that comes from a model.
    pub field: Option<String>,
    /// The names that `was=` may stand for.
    pub former_names: Vec<String>,
    /// Other types that a column made by someone else may have without that being a difference.
    pub accepts: Vec<String>,
    /// What the field holds, where the type does not show it: on SQLite, under `sqltype=`.
    pub holds: Option<Class>,
    /// Whether the type is that of a `sqltype=`.
    pub is_type_written: bool,
    /// The labels of the field's enum, which a type that `sqltype=` names must have too if it is a native enum.
    pub variants: Vec<String>,
    /// The labels of the field's enum, if that has `native=`. The column takes no others.
    pub labels: Vec<String>,
    /// On PostgreSQL, the [`qualified`](super::qualified) name of that enum's type.
    pub enum_type: Option<String>,
    /// Whether the field is a list, a map or an embedded entity, whose JSON has a tag in each string.
    pub is_tagged: bool,
}

impl Column {
    /// On MySQL, whether the server sets it whenever its row changes.
    pub(crate) fn updates_itself(&self) -> bool {
        self.extra.starts_with("ON UPDATE")
    }

    /// Takes a check out of its definition, on MariaDB.
    pub(crate) fn remove_check(&mut self, check: &Check) {
        if let Some(rest) = self.extra.strip_suffix(&format!("CHECK ({})", check.sql)) {
            self.extra = rest.trim_end().into();
        }
    }

    /// Takes on the default of `other`.
    pub(crate) fn set_default(&mut self, other: &Column) {
        (self.default, self.exact_default) = (other.default.clone(), other.exact_default.clone());
        (self.default_form, self.is_default_garbled) = (other.default_form, other.is_default_garbled);
    }
}

/// What a schema says of a column's collation.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum CollationSource {
    /// Nothing, so a column that exists may have any.
    #[default]
    Unsaid,
    /// `collate=name`.
    Named,
    /// `collate=default`.
    Database,
}

/// How a database numbers new rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Counter {
    /// An identity column, `AUTO_INCREMENT`, or SQLite's `AUTOINCREMENT`.
    Identity,
    /// A default that calls `nextval`, on PostgreSQL. [`Column::default`] holds it.
    Sequence,
    /// SQLite's `INTEGER PRIMARY KEY` without `AUTOINCREMENT`.
    RowId,
}

/// Where a column's default comes from, which decides how it is written again.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DefaultForm {
    /// A schema, so it is written in whatever way gives its meaning.
    #[default]
    Declared,
    /// A server, which has it as a plain value.
    Literal,
    /// A server, which has it as an expression.
    Expression,
}

/// What PostgreSQL keeps about a column beside its definition.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ColumnSettings {
    /// Its comment.
    pub comment: Option<String>,
    /// Actions of `ALTER COLUMN` that tune its statistics.
    pub statistics: Vec<String>,
    /// Actions of `ALTER COLUMN` that say how long values are kept. A change of type resets these.
    pub storage: Vec<String>,
    /// Each partition, as SQL, whose default is not its table's, with that default.
    pub partition_defaults: Vec<(String, Option<String>)>,
    /// What goes with the column when it is dropped, and we could not make again: `its privileges`.
    pub attachments: Vec<String>,
}
