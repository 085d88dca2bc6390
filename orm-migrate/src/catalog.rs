//! What a database holds, or should hold: tables and what belongs to them, in one dialect's own words.

pub use orm_schema::Action;
use orm_schema::naming;

use crate::default::DefaultValue;
use crate::wanted::with_suffix;
use crate::{Class, Dialect, SqlType};

/// The tables of one database (on PostgreSQL, of its current schema).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Catalog {
    /// The dialect that types and expressions are written in.
    pub dialect: Dialect,
    /// The tables, partitioned ones included.
    pub tables: Vec<Table>,
    /// What the schema language cannot say, other than indexes. No plan changes these.
    pub objects: Vec<Object>,
    /// Whether table names that differ only in case are the same: on SQLite, and on some MySQL servers.
    pub folds_table_names: bool,
}

impl Catalog {
    /// An empty database.
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, tables: Vec::new(), objects: Vec::new(), folds_table_names: dialect == Dialect::Sqlite }
    }

    /// The table with exactly this name.
    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.iter().find(|table| table.name == name)
    }
}

/// A table.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Table {
    /// Its name.
    pub name: String,
    /// Its columns, in order.
    pub columns: Vec<Column>,
    /// The columns of the primary key, in the key's order; empty if there is none.
    pub key: Vec<String>,
    /// The name of the primary key's constraint, on PostgreSQL.
    pub key_name: Option<String>,
    /// Unique constraints and indexes, but not the primary key's.
    pub indexes: Vec<Index>,
    /// Its foreign keys.
    pub foreign_keys: Vec<ForeignKey>,
    /// Its checks.
    pub checks: Vec<Check>,
    /// Whether its rows are held in partitions.
    pub partitioned: bool,
    /// On SQLite, whether we created it. Other tables are allowed more spellings of a type.
    pub managed: bool,
    /// On SQLite, what follows `PRIMARY KEY`, such as `ON CONFLICT REPLACE`. A rebuild keeps it.
    pub key_options: String,
    /// On SQLite, what follows the columns, such as `WITHOUT ROWID`. On MySQL, an engine other than InnoDB.
    pub options: String,
    /// The entity's name, for a table that comes from a model.
    pub entity: Option<String>,
    /// The names that `was=` may stand for.
    pub former_names: Vec<String>,
    /// The columns that are declared `SafeToRemove`.
    pub safe_to_remove: Vec<String>,
}

impl Table {
    /// The column with exactly this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// On SQLite, whether its rows have ids, which is so unless it is `WITHOUT ROWID`.
    pub(crate) fn has_row_ids(&self) -> bool {
        !self.options.to_ascii_uppercase().contains("ROWID")
    }

    /// What to call the table in a message: the entity, if there is one.
    pub(crate) fn label(&self) -> &str {
        self.entity.as_deref().unwrap_or(&self.name)
    }

    /// What to call a column in a message: the field, if there is one.
    pub(crate) fn label_of<'a>(&'a self, column: &'a str) -> &'a str {
        self.column(column).and_then(|column| column.field.as_deref()).unwrap_or(column)
    }

    /// `Game.title`, or `Game (title, company)`.
    pub(crate) fn describe(&self, columns: &[String]) -> String {
        let fields: Vec<_> = columns.iter().map(|column| self.label_of(column)).collect();
        match fields.as_slice() {
            [field] => format!("{}.{field}", self.label()),
            _ => format!("{} ({})", self.label(), fields.join(", ")),
        }
    }
}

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
    /// The expression of a generated column.
    pub generated: Option<String>,
    /// Whether a generated column is computed on reading rather than stored.
    pub is_virtual: bool,
    /// How the database numbers new rows, if it does.
    pub counter: Option<Counter>,
    /// On PostgreSQL, whether it has a default and a sequence that is dropped with it, as `serial` gives.
    pub owns_sequence: bool,
    /// On PostgreSQL, the views, rules, policies and triggers that use it, as in `view report`.
    pub dependents: Vec<String>,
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
        match &self.default {
            // A rebuild must repeat a default exactly, and SQLite gives it to us as it was written.
            Some(sql) if dialect == Dialect::Sqlite => Some(sql.clone()),
            _ => self.default_value(dialect).to_sql(self.class(dialect), dialect),
        }
    }
}

/// The collation that compares by code point, with no padding.
pub(crate) fn collation(dialect: Dialect) -> Option<&'static str> {
    match dialect {
        Dialect::Postgres => Some("C"),
        Dialect::MariaDb => Some("utf8mb4_nopad_bin"),
        Dialect::MySql => Some("utf8mb4_0900_bin"),
        _ => None,
    }
}

/// What marks the tables, indexes and checks that we create: a comment, or on MySQL the end of a check's name.
pub const MARK: &str = "orm";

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

/// A unique constraint or an index.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Index {
    /// Its name; empty for an unnamed constraint on SQLite.
    pub name: String,
    /// The plain columns among its parts, in order.
    pub columns: Vec<String>,
    /// Whether it refuses duplicates.
    pub unique: bool,
    /// Whether it is a table constraint rather than an index. MySQL does not tell them apart.
    pub constraint: bool,
    /// The `WHERE` of a partial index.
    pub condition: Option<String>,
    /// On MySQL, for each column, how many leading characters are indexed if not all. Empty if none is cut.
    pub prefixes: Vec<Option<u32>>,
    /// Whether the schema language cannot say it: it has an expression, `DESC`, a collation or another method.
    pub exotic: bool,
    /// Whether it is a failed concurrent build on PostgreSQL, which serves no query.
    pub invalid: bool,
    /// Whether we created it, and so may drop it when the schema stops declaring it.
    pub managed: bool,
    /// The statement that creates it, on SQLite and PostgreSQL; for a constraint on SQLite, or an index
    /// over expressions on MySQL, its clause.
    pub sql: Option<String>,
}

/// A foreign key.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ForeignKey {
    /// Its name; empty for an unnamed one on SQLite.
    pub name: String,
    /// The referring columns.
    pub columns: Vec<String>,
    /// The schema or database of the table referred to, if that is not the current one.
    pub target_namespace: Option<String>,
    /// The table referred to.
    pub target_table: String,
    /// The columns referred to.
    pub target_columns: Vec<String>,
    /// What deleting the target does.
    pub on_delete: Action,
    /// What changing the target's key does.
    pub on_update: Action,
    /// Whether it is checked only at commit.
    pub deferred: bool,
    /// Whether it is `NOT VALID` on PostgreSQL: older rows may break it.
    pub unvalidated: bool,
}

/// A check constraint.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Check {
    /// Its name; empty for an unnamed one on SQLite.
    pub name: String,
    /// The condition.
    pub sql: String,
    /// Whether we created it, and so may drop it when the schema stops declaring it.
    pub managed: bool,
    /// On MariaDB, the column whose definition holds it.
    pub column: Option<String>,
    /// Whether it is `NOT VALID` on PostgreSQL: older rows may break it.
    pub unvalidated: bool,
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

/// Something in a database that the schema language cannot say.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Object {
    /// What it is.
    pub kind: ObjectKind,
    /// Its name.
    pub name: String,
    /// The table that a trigger, a partition or a constraint belongs to.
    pub table: Option<String>,
    /// The labels of an enum, the base type of a domain, the event of a trigger on MySQL, or on SQLite the statement
    /// that creates it.
    pub definition: Option<String>,
}

/// The kinds of [`Object`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ObjectKind {
    /// A view, materialised or not.
    View,
    /// A trigger.
    Trigger,
    /// One partition of a table.
    Partition,
    /// A native enum type.
    Enum,
    /// A domain.
    Domain,
    /// A sequence.
    Sequence,
    /// An exclusion constraint.
    Exclusion,
    /// A virtual table or one of its shadows on SQLite, or a foreign table on PostgreSQL.
    VirtualTable,
}

impl ObjectKind {
    /// What to call it in a message.
    pub fn noun(self) -> &'static str {
        match self {
            Self::View => "view",
            Self::Trigger => "trigger",
            Self::Partition => "partition",
            Self::Enum => "enum type",
            Self::Domain => "domain",
            Self::Sequence => "sequence",
            Self::Exclusion => "exclusion constraint",
            Self::VirtualTable => "virtual table",
        }
    }
}
