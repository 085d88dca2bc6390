//! A column.

use super::{Check, Table, collation};
use crate::default::DefaultValue;
use crate::sql_type::labels;
use crate::token::{self, Kind};
use crate::{Class, Dialect, SqlType};

/// A column.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Column {
    /// Its name.
    pub name: String,
    /// The type as the database spells it, without a collation. MariaDB's `longtext` with a JSON check is `json`.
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
    /// The variants of the field's enum, which a native enum type must have too.
    pub variants: Vec<String>,
}

impl Column {
    /// Whether the type of `live`, a column of `table`, will do for this wanted column.
    pub fn is_satisfied_by(&self, live: &Column, table: &Table, dialect: Dialect) -> bool {
        let found = SqlType::parse(&live.sql_type, dialect);
        let is_found = |spelling: &String| SqlType::parse(spelling, dialect) == found;
        let ours = table.managed || (dialect.is_mysql_family() && live.collation.as_deref() == collation(dialect));
        is_found(&self.sql_type) || (!ours && self.accepts.iter().any(is_found))
    }

    /// Whether its default may use other columns, as only those of MySQL and MariaDB can.
    pub(crate) fn has_computed_default(&self, dialect: Dialect) -> bool {
        dialect.is_mysql_family() && matches!(self.default_value(dialect), DefaultValue::Expression(_))
    }

    /// On MySQL, whether the server sets it whenever its row changes.
    pub(crate) fn updates_itself(&self) -> bool {
        self.extra.starts_with("ON UPDATE")
    }

    /// Whether its default is the zero date that MariaDB gives a required column with `ON UPDATE` and no default.
    pub(crate) fn has_implied_default(&self, dialect: Dialect) -> bool {
        let is_zero = self.default.as_ref().is_some_and(|sql| sql.starts_with("'0000-00-00"));
        dialect == Dialect::MariaDb && is_zero && self.updates_itself() && !self.nullable
    }

    /// Takes a check out of its definition, on MariaDB.
    pub(crate) fn remove_check(&mut self, check: &Check) {
        if let Some(rest) = self.extra.strip_suffix(&format!("CHECK ({})", check.sql)) {
            self.extra = rest.trim_end().into();
        }
    }

    pub(crate) fn class(&self, dialect: Dialect) -> Class {
        self.holds.unwrap_or_else(|| SqlType::parse(&self.sql_type, dialect).class)
    }

    pub(crate) fn default_value(&self, dialect: Dialect) -> DefaultValue {
        DefaultValue::parse(self.default.as_deref(), self.class(dialect))
    }

    /// What to write after `DEFAULT`.
    pub(crate) fn default_sql(&self, dialect: Dialect) -> Option<String> {
        let (sql, class) = (self.exact_default.as_ref().or(self.default.as_ref())?, self.class(dialect));
        let value = DefaultValue::parse(Some(sql), class);
        let is_plain = matches!(value, DefaultValue::Null | DefaultValue::Bool(_) | DefaultValue::Number(_));
        let as_found = || match token::tokens(sql, Dialect::Postgres).as_slice() {
            [string] if string.kind == Kind::String => token::string_literal(&string.value(), dialect),
            _ => sql.clone(),
        };
        match self.default_form {
            // SQLite gives it to us as it was written.
            _ if dialect == Dialect::Sqlite => Some(sql.clone()),
            // Expressions that mean the same to us, such as `now()` and `utc_timestamp()`, do not to every client.
            DefaultForm::Literal if !is_plain => Some(as_found()),
            DefaultForm::Expression if !is_plain => Some(format!("({})", as_found())),
            _ => value.to_sql(class, dialect),
        }
    }

    /// Takes on the default of `other`.
    pub(crate) fn set_default(&mut self, other: &Column) {
        (self.default, self.exact_default) = (other.default.clone(), other.exact_default.clone());
        (self.default_form, self.is_default_garbled) = (other.default_form, other.is_default_garbled);
    }

    /// Whether its type is one that can be given a collation.
    pub(crate) fn is_collatable(&self, dialect: Dialect) -> bool {
        let element = self.sql_type.trim_end_matches("[]");
        matches!(self.holds.unwrap_or_else(|| SqlType::parse(element, dialect).class), Class::Text(_))
            || ["enum", "set"].iter().any(|kind| labels(&self.sql_type, kind, dialect).is_some())
    }

    /// Whether `sqltype=` has a collation or a character set in it.
    pub(crate) fn type_names_collation(&self, dialect: Dialect) -> bool {
        let tokens = token::tokens(&self.sql_type, dialect);
        tokens.iter().any(|token| token.is("collate") || token.is("charset"))
            || tokens.windows(2).any(|pair| pair[0].is("character") && pair[1].is("set"))
    }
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
    /// What goes with the column when it is dropped, and we could not make again: `its privileges`.
    pub attachments: Vec<String>,
}
