//! What a database holds, or should hold: tables and what belongs to them, in one dialect's own words.

mod column;
mod constraint;
mod content;
mod name;
mod sql_type;

pub use column::{CollationSource, Column, ColumnSettings, Counter, DefaultForm};
pub use constraint::{Check, ForeignKey, Index, IndexOptions, IndexPart};
pub use content::Content;
pub(crate) use content::{kind_of_element, shown_type, unmarked};
pub use name::{qualified, readable, split_name};
pub use orm_schema::Action;
pub use sql_type::{Class, SqlType};

use crate::Dialect;

/// The tables of one database (on PostgreSQL, of its current schema and any others that were asked for).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Catalog {
    /// The dialect that types and expressions are written in.
    pub dialect: Dialect,
    /// The tables, partitioned ones included.
    pub tables: Vec<Table>,
    /// What the schema language cannot say, other than indexes. No plan changes these.
    pub objects: Vec<Object>,
    /// On PostgreSQL, the types of every schema that are enums, or domains over one.
    pub enums: Vec<NativeEnum>,
    /// Whether table names that differ only in case are the same: on SQLite, and on some MySQL servers.
    pub folds_table_names: bool,
    /// On PostgreSQL, the schema that a name without one is in.
    pub current_schema: Option<String>,
    /// On PostgreSQL, every schema but the server's own, whether or not its tables were read.
    pub schemas: Vec<String>,
    /// On PostgreSQL, the extensions other than `plpgsql`.
    pub extensions: Vec<Extension>,
    /// On PostgreSQL, the tables of any schema that have one of the names that were asked about.
    pub namesakes: Vec<Namesake>,
    /// On MySQL, the database's own collation.
    pub default_collation: Option<String>,
    /// For a catalog that comes from a model, notes on what that says and the back end goes without.
    pub omissions: Vec<String>,
}

/// What to read of a PostgreSQL database beyond its current schema.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Coverage {
    /// Other schemas, whose tables get [`qualified`] names.
    pub schemas: Vec<String>,
    /// The names to find [`Catalog::namesakes`] of.
    pub tables: Vec<String>,
}

/// An extension of PostgreSQL.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Extension {
    /// Its name.
    pub name: String,
    /// The schema of its objects, unless that is the current one.
    pub schema: Option<String>,
}

/// A table that may be the one that an entity had before its `schema=` changed.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Namesake {
    /// Its [`qualified`] name.
    pub name: String,
    /// The names of its columns.
    pub columns: Vec<String>,
}

impl Catalog {
    /// The table with exactly this name.
    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.iter().find(|table| table.name == name)
    }

    /// What must be read of a database to compare it with this catalog.
    pub fn coverage(&self) -> Coverage {
        let mut coverage = Coverage::default();
        for table in &self.tables {
            let targets = table.foreign_keys.iter().map(|key| &key.target_table);
            targets.chain(&table.former_names).chain([&table.name]).for_each(|name| coverage.add_schema_of(name));
            coverage.tables.push(split_name(&table.name).1.into());
        }
        coverage
    }
}

impl Coverage {
    /// Has the schema of a table with this [`qualified`] name read too.
    pub fn add_schema_of(&mut self, name: &str) {
        if let Some(schema) = split_name(name).0.filter(|schema| !self.schemas.iter().any(|known| known == schema)) {
            self.schemas.push(schema.into());
        }
    }
}

/// A type of PostgreSQL that takes only certain labels.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct NativeEnum {
    /// Its [`qualified`] name.
    pub name: String,
    /// As SQL, in the way that a column's type is spelled.
    pub sql_type: String,
    /// The enum that has the labels, as SQL: the type itself, unless that is a domain.
    pub base: String,
    /// Its labels, in order.
    pub labels: Vec<String>,
    /// The extension that it belongs to.
    pub extension: Option<String>,
    /// Its comment.
    pub comment: Option<String>,
    /// What rests on it, as in `column mood of table diary`. A column of a table comes with that table's name.
    pub users: Vec<(Option<String>, String)>,
    /// For a wanted one, whether it is enough that the labels are among those of the live one, in any order.
    pub may_have_others: bool,
}

impl NativeEnum {
    /// What it is called while its columns go over to the type that replaces it.
    pub(crate) fn retired_name(&self) -> String {
        let (schema, name) = split_name(&self.name);
        qualified(schema, orm_schema::naming::cut(&format!("{RETIRED}{name}")))
    }

    pub(crate) fn is_retired(&self) -> bool {
        split_name(&self.name).1.starts_with(RETIRED)
    }
}

const RETIRED: &str = "_orm_old_";

/// A table.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Table {
    /// Its [`qualified`] name.
    pub name: String,
    /// On PostgreSQL, the extension that it belongs to.
    pub extension: Option<String>,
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
    /// On MySQL, the collation of a new column that names none.
    pub collation: Option<String>,
    /// On SQLite, the statement that made it.
    pub sql: Option<String>,
    /// On PostgreSQL, the tables that it inherits from, of the schemas that were read.
    pub parents: Vec<String>,
    /// What the primary key has beyond its columns.
    pub key_options: IndexOptions,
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

/// What marks the tables, indexes and checks that we create: a comment, or on MySQL the end of a check's name.
pub const MARK: &str = "orm";

/// On PostgreSQL, the mark of an index whose storage parameters are the schema's too.
pub const MARK_WITH_PARAMETERS: &str = "orm, with its parameters";

/// Something in a database that the schema language cannot say, and that belongs to no extension.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Object {
    /// What it is.
    pub kind: ObjectKind,
    /// Its name, which is [`qualified`] unless it is that of a trigger or a constraint.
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
