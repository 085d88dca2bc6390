//! Entities and their fields.

use super::{Check, ForeignKey, Index, Scalar, Storage, Type, Unique};
use crate::{Span, naming};

/// An entity: one Rust struct and one table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entity {
    /// The name in the schema.
    pub name: String,
    /// The table's name, uncut.
    pub table: String,
    /// `schema=`: the table's PostgreSQL schema, if it is not the current one.
    pub schema: Option<String>,
    /// `was=`, as written; see [`Entity::former_tables`].
    pub was: Option<String>,
    /// `json`: the record gets serde.
    pub json: bool,
    /// `!no-migrate`: migrations leave the table alone.
    pub no_migrate: bool,
    /// `+Name`: a sum entity. Each of its fields is [`Nullability::Maybe`].
    pub sum: bool,
    /// *Derived*: something else in the schema is called `New` plus this entity's name.
    pub new_name_is_taken: bool,
    /// The primary key.
    pub key: Key,
    /// Every field line, in order; see [`Entity::record_fields`] and [`Entity::columns`].
    pub fields: Vec<Field>,
    /// The unique constraints.
    pub uniques: Vec<Unique>,
    /// The `Foreign` lines; see [`Entity::foreign_keys`].
    pub foreigns: Vec<ForeignKey>,
    /// The `@index` lines.
    pub indexes: Vec<Index>,
    /// The `@check` lines.
    pub checks: Vec<Check>,
    /// The classes on the `deriving` lines, without repeats.
    pub deriving: Vec<String>,
    /// The doc comment, one line each.
    pub docs: Vec<String>,
    /// Where the name is.
    pub span: Span,
}

impl Entity {
    /// An entity with the implicit key and nothing else.
    pub fn new(name: impl Into<String>, table: impl Into<String>) -> Self {
        Entity {
            name: name.into(),
            table: table.into(),
            schema: None,
            was: None,
            json: false,
            no_migrate: false,
            sum: false,
            new_name_is_taken: false,
            key: Key::id(Field::new("id", "id", Scalar::Int)),
            fields: Vec::new(),
            uniques: Vec::new(),
            foreigns: Vec::new(),
            indexes: Vec::new(),
            checks: Vec::new(),
            deriving: Vec::new(),
            docs: Vec::new(),
            span: Span::default(),
        }
    }

    /// The name of the Rust struct. The key is this plus `Id`.
    pub fn rust_name(&self) -> String {
        naming::rust_type(&self.name)
    }

    /// The key column that is not part of the record, unless the entity has a `Primary` line.
    pub fn id(&self) -> Option<&Field> {
        match &self.key {
            Key::Id(field) => Some(field),
            Key::Primary { .. } | Key::None => None,
        }
    }

    /// The field with this name in the schema; `id` finds the key column.
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.id().into_iter().chain(&self.fields).find(|field| field.name == name)
    }

    /// The fields of the Rust struct.
    pub fn record_fields(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.presence == Presence::Record)
    }

    /// The table's columns, in order: `id` if there is one, then every field that is not `SafeToRemove`.
    pub fn columns(&self) -> impl Iterator<Item = &Field> {
        self.id().into_iter().chain(self.fields.iter().filter(|field| field.presence != Presence::SafeToRemove))
    }

    /// `id` if there is one, then every field.
    pub(crate) fn all_fields_mut(&mut self) -> impl Iterator<Item = &mut Field> {
        let id = match &mut self.key {
            Key::Id(field) => Some(&mut **field),
            Key::Primary { .. } | Key::None => None,
        };
        id.into_iter().chain(&mut self.fields)
    }

    /// The foreign keys of every field, then the `Foreign` lines.
    pub(crate) fn foreign_keys_mut(&mut self) -> impl Iterator<Item = &mut ForeignKey> {
        self.fields.iter_mut().filter_map(|field| field.reference.as_mut()).chain(&mut self.foreigns)
    }

    /// The columns of the primary key, in the key's order.
    pub fn key_fields(&self) -> Vec<&Field> {
        match &self.key {
            Key::Id(field) => vec![field],
            Key::Primary { fields, .. } => fields.iter().filter_map(|name| self.field(name)).collect(),
            Key::None => Vec::new(),
        }
    }

    /// Whether the key is a counter kept by the database: as in Persistent, a 64-bit `id` with no default.
    pub fn has_auto_key(&self) -> bool {
        self.id().is_some_and(|id| id.storage == Storage::Int64 && id.default.is_none())
    }

    /// Whether a `New…` struct is generated: some field of the record has a default or is generated, and
    /// the name is free.
    pub fn has_new_struct(&self) -> bool {
        !self.new_name_is_taken
            && self.record_fields().any(|field| field.default.is_some() || field.generated.is_some())
    }

    /// Every foreign key of the table: those of its columns, then the `Foreign` lines.
    pub fn foreign_keys(&self) -> impl Iterator<Item = &ForeignKey> {
        self.columns().filter_map(|field| field.reference.as_ref()).chain(&self.foreigns)
    }

    /// The tables that `was=` may stand for: the name under `lowerCase` naming, then as written.
    pub fn former_tables(&self) -> Vec<String> {
        naming::former(self.was.as_deref(), &self.table)
    }
}

/// An entity's primary key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Key {
    /// A column beside the record, implicit or from an `Id` line. The field's name is `id`.
    Id(Box<Field>),
    /// A `Primary` line.
    Primary {
        /// The names of the fields, in the key's order.
        fields: Vec<String>,
        /// Where the line is.
        span: Span,
    },
    /// `!nokey`: rows can be queried and inserted, but have no identity.
    None,
}

impl Key {
    /// A key column beside the record. The field is renamed to `id`, and has no foreign key.
    pub fn id(field: Field) -> Key {
        Key::Id(Box::new(Field { name: "id".into(), reference: None, ..field }))
    }

    /// A natural key over these fields.
    pub fn primary(fields: Vec<String>) -> Key {
        Key::Primary { fields, span: Span::default() }
    }
}

/// A field: one column, and usually one member of the Rust struct.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Field {
    /// The name in the schema.
    pub name: String,
    /// The column's name, uncut.
    pub column: String,
    /// `was=`, as written; see [`Field::former_columns`].
    pub was: Option<String>,
    /// The type, without the `Maybe` of an optional field.
    pub ty: Type,
    /// The type as written was an error, and `ty` only stands in for it.
    pub has_stand_in_type: bool,
    /// *Derived*: the kind of column.
    pub storage: Storage,
    /// *Derived*: how the elements of an array, or the bounds of a range, are stored.
    pub element: Option<Storage>,
    /// Whether the column takes NULL.
    pub nullability: Nullability,
    /// Whether the field is in the record and in the table.
    pub presence: Presence,
    /// `sqltype=`, verbatim. An `Id` line keeps it only with `!force`, since Persistent ignores it there. Where the
    /// line has none, it is *derived* from the `extern` line of the field's type.
    pub sql_type: Option<String>,
    /// `maxlen=`.
    pub max_len: Option<u32>,
    /// `collate=`.
    pub collation: Option<Collation>,
    /// `default=`: SQL, verbatim.
    pub default: Option<String>,
    /// `generated=`: SQL, verbatim.
    pub generated: Option<String>,
    /// `!anylayout`: on SQLite, this time column may hold text in any usual layout.
    pub any_layout: bool,
    /// The foreign key of a key-typed field, unless it says `noreference`.
    pub reference: Option<ForeignKey>,
    /// The doc comment, one line each.
    pub docs: Vec<String>,
    /// Where the name is.
    pub span: Span,
    /// Where the type is.
    pub type_span: Span,
}

impl Field {
    /// A required field with no attributes. A key-typed one gets its foreign key.
    pub fn new(name: impl Into<String>, column: impl Into<String>, ty: impl Into<Type>) -> Self {
        let (name, ty) = (name.into(), ty.into());
        let reference = match &ty {
            Type::Key(target) => Some(ForeignKey {
                on_delete: super::Action::Restrict,
                on_update: super::Action::Restrict,
                ..ForeignKey::new(name.clone(), vec![name.clone()], target.clone())
            }),
            _ => None,
        };
        let storage = match &ty {
            Type::Scalar(scalar) => scalar.storage(),
            _ => Storage::Unresolved,
        };
        Field {
            name,
            column: column.into(),
            was: None,
            ty,
            has_stand_in_type: false,
            storage,
            element: None,
            nullability: Nullability::Required,
            presence: Presence::Record,
            sql_type: None,
            max_len: None,
            collation: None,
            default: None,
            generated: None,
            any_layout: false,
            reference,
            docs: Vec::new(),
            span: Span::default(),
            type_span: Span::default(),
        }
    }

    /// The name of the Rust field: snake case, with `r#` before a keyword.
    pub fn rust_name(&self) -> String {
        naming::rust_field(&self.name)
    }

    /// Whether the column takes NULL.
    pub fn is_nullable(&self) -> bool {
        self.nullability != Nullability::Required
    }

    /// The columns that `was=` may stand for: the name under `lowerCase` naming, then as written.
    pub fn former_columns(&self) -> Vec<String> {
        naming::former(self.was.as_deref(), &self.column)
    }
}

/// The order of a text column, in place of code-point order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Collation {
    /// `collate=default`: the database's own.
    Default,
    /// `collate=name`, without quotes.
    Named(String),
}

/// Whether a column takes NULL, and how the record shows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Nullability {
    /// `NOT NULL`.
    Required,
    /// `Maybe`: the record holds an `Option`.
    Maybe,
    /// `nullable`, and any `Checkmark`: the field's own type copes with NULL.
    Nullable,
}

/// Where a field exists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    /// In the record and in the table.
    Record,
    /// `MigrationOnly`: in the table alone.
    MigrationOnly,
    /// `SafeToRemove`: in neither, and dropping the column needs no consent.
    SafeToRemove,
}
