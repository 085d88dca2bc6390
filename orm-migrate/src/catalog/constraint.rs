//! Indexes, foreign keys and checks.

use orm_schema::Action;

use crate::Dialect;

/// A unique constraint or an index.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Index {
    /// Its name; empty for an unnamed constraint on SQLite.
    pub name: String,
    /// Whether a schema gives it that name, rather than deriving it.
    pub is_named: bool,
    /// The plain columns among its parts, in order.
    pub columns: Vec<String>,
    /// Every part, if one of them is more than a column, and always from PostgreSQL; see [`Index::all_parts`].
    pub parts: Vec<IndexPart>,
    /// Its method in lower case, unless that is a B-tree: `gin`, `hash`, `fulltext`.
    pub method: Option<String>,
    /// Whether it refuses duplicates.
    pub unique: bool,
    /// Whether it is a table constraint rather than an index. MySQL does not tell them apart.
    pub constraint: bool,
    /// The `WHERE` of a partial index.
    pub condition: Option<String>,
    /// On MySQL, for each column, how many leading characters are indexed if not all. Empty if none is cut.
    pub prefixes: Vec<Option<u32>>,
    /// Whether a list of fields cannot say it: it has an expression, `DESC`, a collation or another method.
    pub exotic: bool,
    /// Whether it is a full-text index of MySQL, which takes only text.
    pub is_full_text: bool,
    /// Whether it is a failed concurrent build on PostgreSQL, which serves no query.
    pub invalid: bool,
    /// Whether we created it, and so may drop it when the schema stops declaring it.
    pub managed: bool,
    /// The statement that creates it, on SQLite and PostgreSQL; for a constraint on SQLite, or an index
    /// over expressions on MySQL, its clause.
    pub sql: Option<String>,
    /// What a replacement must have too.
    pub options: IndexOptions,
}

impl Index {
    /// Every part in order, each with its prefix.
    pub fn all_parts(&self) -> Vec<IndexPart> {
        let plain = |name: &String| IndexPart { column: Some(name.clone()), ..IndexPart::default() };
        let mut parts =
            if self.parts.is_empty() { self.columns.iter().map(plain).collect() } else { self.parts.clone() };
        for (part, prefix) in parts.iter_mut().filter(|part| part.column.is_some()).zip(&self.prefixes) {
            part.prefix = part.prefix.or(*prefix);
        }
        parts
    }

    /// Those of its parts that are expressions.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &String> {
        self.parts.iter().filter_map(|part| part.expression.as_ref())
    }
}

/// One part of an index: a column or an expression, and how it is indexed.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct IndexPart {
    /// The column, unless it is an expression.
    pub column: Option<String>,
    /// The expression, without parentheses around it.
    pub expression: Option<String>,
    /// On MySQL, how many leading characters are indexed if not all.
    pub prefix: Option<u32>,
    /// What follows `COLLATE`, as SQL.
    pub collation: Option<String>,
    /// On PostgreSQL, the operator class with any parameters, as SQL.
    pub class: Option<String>,
    /// `DESC`.
    pub descending: bool,
    /// Whether NULLs are at the other end than the direction puts them on PostgreSQL.
    pub moves_nulls: bool,
    /// On PostgreSQL, the name of the collation that it has, even if that goes without saying.
    pub actual_collation: Option<String>,
    /// The same for its operator class.
    pub actual_class: Option<String>,
}

impl IndexPart {
    /// The column or the expression, as SQL.
    pub(crate) fn subject(&self, dialect: Dialect) -> String {
        self.column.as_ref().map(|name| dialect.quote(name)).or_else(|| self.expression.clone()).unwrap_or_default()
    }

    /// Its column, if that is all there is to say of it.
    pub fn plain_column(&self) -> Option<&str> {
        let is_plain = self.prefix.is_none() && self.collation.is_none() && self.class.is_none();
        self.column.as_deref().filter(|_| is_plain && !self.descending && !self.moves_nulls)
    }
}

/// What an index or a key has beyond its columns.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct IndexOptions {
    /// Its comment, unless that is our mark.
    pub comment: Option<String>,
    /// Whether two NULLs are duplicates, on PostgreSQL.
    pub nulls_not_distinct: bool,
    /// The columns after `INCLUDE`.
    pub included: Vec<String>,
    /// What is in the parentheses after `WITH`.
    pub parameters: String,
    /// Whether a schema gave it those, so that they go when it stops saying them.
    pub are_parameters_ours: bool,
    /// Its tablespace, unless that is the database's.
    pub tablespace: Option<String>,
    /// The clause that ends it: `DEFERRABLE`, `ON CONFLICT IGNORE`, `INVISIBLE`.
    pub ending: String,
    /// The actions of `ALTER TABLE` that give it a part to play when its name follows: `CLUSTER ON`.
    pub roles: Vec<String>,
}

/// A foreign key.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ForeignKey {
    /// Its name; empty for an unnamed one on SQLite.
    pub name: String,
    /// The referring columns.
    pub columns: Vec<String>,
    /// The schema or database of the table referred to, if its tables were not read.
    pub target_namespace: Option<String>,
    /// The table referred to, by its [`qualified`](super::qualified) name unless there is a `target_namespace`.
    pub target_table: String,
    /// The columns referred to.
    pub target_columns: Vec<String>,
    /// What deleting the target does.
    pub on_delete: Action,
    /// What changing the target's key does.
    pub on_update: Action,
    /// Whether it is checked only at commit.
    pub deferred: bool,
    /// Whether a transaction may ask for that.
    pub deferrable: bool,
    /// Whether a schema made it deferred, so that this ends when it stops saying so.
    pub is_deferral_ours: bool,
    /// Whether it is `MATCH FULL`, on PostgreSQL.
    pub matches_full: bool,
    /// The columns that a deletion sets to NULL or to their defaults, if not all.
    pub cleared_columns: Vec<String>,
    /// Its comment, on PostgreSQL.
    pub comment: Option<String>,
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
    /// Its comment on PostgreSQL, unless that is our mark.
    pub comment: Option<String>,
    /// Whether it is `NO INHERIT`.
    pub spares_children: bool,
    /// Whether a parent table defines it.
    pub is_inherited: bool,
    /// Whether it is `NOT VALID` on PostgreSQL: older rows may break it.
    pub unvalidated: bool,
}
