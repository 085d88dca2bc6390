//! Uniques, foreign keys, indexes and checks.

use crate::{Span, naming};

/// A unique constraint.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Unique {
    /// The name in the schema; `Unique Size …` in `Box` is `BoxSize`.
    pub name: String,
    /// The constraint's name, uncut.
    pub sql_name: String,
    /// The names of its fields.
    pub fields: Vec<String>,
    /// *Derived*: their columns.
    pub columns: Vec<String>,
    /// The doc comment, one line each.
    pub docs: Vec<String>,
    /// Where the name is.
    pub span: Span,
}

impl Unique {
    /// A unique over these fields.
    pub fn new(name: impl Into<String>, sql_name: impl Into<String>, fields: Vec<String>) -> Self {
        Unique { name: name.into(), sql_name: sql_name.into(), fields, ..Unique::default() }
    }

    /// The name of the Rust struct.
    pub fn rust_name(&self) -> String {
        naming::rust_type(&self.name)
    }
}

/// A foreign key, from a key-typed field or from a `Foreign` line.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ForeignKey {
    /// The name on the `Foreign` line, or the field's name.
    pub name: String,
    /// `constraint=`.
    pub constraint: Option<String>,
    /// *Derived*: `constraint`, or else Persistent's name, cut to 63 bytes and distinct within the model.
    pub sql_name: String,
    /// The names of the referring fields.
    pub fields: Vec<String>,
    /// *Derived*: their columns.
    pub columns: Vec<String>,
    /// The name of the entity referred to.
    pub target: String,
    /// The fields after `References`; empty for the target's primary key.
    pub target_fields: Vec<String>,
    /// `reference=`: a table to point at in place of the target's own.
    pub table_override: Option<String>,
    /// *Derived*: the table referred to. Empty for an `extern` entity, until linked.
    pub target_table: String,
    /// *Derived*: the `schema=` of the entity referred to.
    pub target_schema: Option<String>,
    /// *Derived*: the columns referred to. Empty for an `extern` entity, until linked.
    pub target_columns: Vec<String>,
    /// Unless written: `Restrict` on a field, `NoAction` on a `Foreign` line.
    pub on_delete: Action,
    /// Unless written: `Restrict` on a field, `NoAction` on a `Foreign` line.
    pub on_update: Action,
    /// `!deferred`: checked at commit, where the back end can.
    pub deferred: bool,
    /// Where the name is.
    pub span: Span,
}

impl ForeignKey {
    /// A `Foreign` line from these fields to the primary key of `target`.
    pub fn new(name: impl Into<String>, fields: Vec<String>, target: impl Into<String>) -> Self {
        ForeignKey { name: name.into(), fields, target: target.into(), ..ForeignKey::default() }
    }
}

/// What happens to a referring row when the row that it refers to is deleted, or its key changed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Action {
    /// The statement fails, once it is complete.
    #[default]
    NoAction,
    /// The statement fails at once.
    Restrict,
    /// The row is deleted, or follows the new key.
    Cascade,
    /// The referring columns become NULL.
    SetNull,
    /// The referring columns take their defaults.
    SetDefault,
}

impl Action {
    /// Every action.
    pub const ALL: [Action; 5] =
        [Action::NoAction, Action::Restrict, Action::Cascade, Action::SetNull, Action::SetDefault];

    /// The word after `OnDelete` or `OnUpdate`.
    pub fn name(self) -> &'static str {
        match self {
            Action::NoAction => "NoAction",
            Action::Restrict => "Restrict",
            Action::Cascade => "Cascade",
            Action::SetNull => "SetNull",
            Action::SetDefault => "SetDefault",
        }
    }
}

/// An `@index` line.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Index {
    /// `name=`.
    pub name: Option<String>,
    /// *Derived*: `name`, or else `<table>_<columns>_idx`, cut to 63 bytes and distinct within the table's schema.
    /// With SQL among the parts, it always ends in a hash of the whole line.
    pub sql_name: String,
    /// The names of the fields among its parts; `id` is the key column.
    pub fields: Vec<String>,
    /// *Derived*: their columns.
    pub columns: Vec<String>,
    /// Its quoted parts, which are SQL, each with its position among all the parts; see [`Index::parts`].
    pub sql_parts: Vec<(usize, String)>,
    /// `using=`, in lower case.
    pub method: Option<String>,
    /// `include=`: the names of fields.
    pub included_fields: Vec<String>,
    /// *Derived*: their columns.
    pub included_columns: Vec<String>,
    /// `with=`: storage parameters, as SQL, without their parentheses.
    pub parameters: Option<String>,
    /// `where=`: SQL, verbatim.
    pub condition: Option<String>,
    /// `!unique`.
    pub unique: bool,
    /// Where the line is.
    pub span: Span,
}

impl Index {
    /// A plain index over these fields.
    pub fn new(fields: Vec<String>) -> Self {
        Index { fields, ..Index::default() }
    }

    /// Whether no two rows can agree in `fields`, so that a foreign key may refer to them.
    pub(crate) fn makes_fields_unique(&self) -> bool {
        self.unique && self.condition.is_none() && self.sql_parts.is_empty()
    }

    /// Every part, in order. A field is given by its name in `names`, which is `fields` or `columns`.
    pub fn parts<'a>(&'a self, names: &'a [String]) -> Vec<IndexPart<'a>> {
        let mut parts: Vec<_> = names.iter().map(|name| IndexPart::Name(name)).collect();
        for (at, sql) in &self.sql_parts {
            parts.insert((*at).min(parts.len()), IndexPart::Sql(sql));
        }
        parts
    }
}

/// One part of an [`Index`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IndexPart<'a> {
    /// A field, or its column.
    Name(&'a str),
    /// An expression, or a column with an order, a length, a collation or an operator class.
    Sql(&'a str),
}

impl<'a> IndexPart<'a> {
    pub(crate) fn text(self) -> &'a str {
        let (IndexPart::Name(text) | IndexPart::Sql(text)) = self;
        text
    }
}

/// An `@check` line.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Check {
    /// The constraint's name in SQL, as written.
    pub name: String,
    /// The condition: SQL, verbatim.
    pub sql: String,
    /// Where the name is.
    pub span: Span,
}

impl Check {
    /// A check with this name and condition.
    pub fn new(name: impl Into<String>, sql: impl Into<String>) -> Self {
        Check { name: name.into(), sql: sql.into(), span: Span::default() }
    }
}
