//! The checked schema.
//!
//! Members marked *derived* are filled in by the parser, by [`link`](crate::link) and by [`Model::resolve`]. The
//! printer ignores them, so a model built by hand may leave them as the constructors do.

mod constraint;
mod entity;
mod types;

pub use constraint::{Action, Check, ForeignKey, Index, IndexPart, Unique};
pub use entity::{Collation, Entity, Field, Key, Nullability, Presence};
pub use types::{Scalar, Storage, Type};

use crate::{Naming, Span, naming};

/// A whole schema, with includes and aliases resolved. `to_string` gives its canonical text.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Model {
    /// How SQL names follow from the schema's names where `sql=` is absent.
    pub naming: Naming,
    /// The `extension` lines.
    pub extensions: Vec<Extension>,
    /// The `enum` lines.
    pub enums: Vec<Enum>,
    /// The `extern Name = Type` lines.
    pub extern_types: Vec<ExternType>,
    /// The `extern Entity` lines. Empty in a linked model.
    pub extern_entities: Vec<ExternEntity>,
    /// The entities, in the order written.
    pub entities: Vec<Entity>,
}

impl Model {
    /// The entity with this name in the schema.
    pub fn entity(&self, name: &str) -> Option<&Entity> {
        self.entities.iter().find(|entity| entity.name == name)
    }

    /// The entity stored in this table.
    pub fn table(&self, table: &str) -> Option<&Entity> {
        self.entities.iter().find(|entity| entity.table == table)
    }
}

/// `extension citext`: created on PostgreSQL if it is missing, and never dropped.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Extension {
    /// Its name, without quotes.
    pub name: String,
    /// Where the name is.
    pub span: Span,
}

/// `enum Role = Reader | Author`: a generated Rust enum, stored as the variant's label.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Enum {
    /// The name in the schema.
    pub name: String,
    /// `native=`: the name of the server's own enum type, without quotes.
    pub native: Option<String>,
    /// `schema=`: the PostgreSQL schema of that type, if it is not the current one.
    pub schema: Option<String>,
    /// The variants, in order.
    pub variants: Vec<Variant>,
    /// The doc comment, one line each.
    pub docs: Vec<String>,
    /// Where the name is.
    pub span: Span,
}

impl Enum {
    /// The name of the Rust enum.
    pub fn rust_name(&self) -> String {
        naming::rust_type(&self.name)
    }
}

/// One variant of an [`Enum`].
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Variant {
    /// The name in the schema.
    pub name: String,
    /// `sql=`; see [`Variant::label`].
    pub sql: Option<String>,
    /// The doc comment, one line each.
    pub docs: Vec<String>,
    /// Where the name is.
    pub span: Span,
}

impl Variant {
    /// The stored text.
    pub fn label(&self) -> &str {
        self.sql.as_deref().unwrap_or(&self.name)
    }

    /// The name of the Rust variant.
    pub fn rust_name(&self) -> String {
        naming::rust_type(&self.name)
    }
}

/// `extern Markdown = Text`: the user's own Rust type, in scope under that name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ExternType {
    /// The name, without any module qualifier.
    pub name: String,
    /// The type that it is stored as.
    pub stored: Scalar,
    /// `sqltype=`: the column type of every field of this type that names none itself.
    pub sql_type: Option<String>,
    /// Where the name is.
    pub span: Span,
}

impl ExternType {
    /// The `sqltype=` that this line gives a field of type `ty`, which is this type or holds it.
    pub(crate) fn sql_type_of(&self, ty: &Type) -> Option<String> {
        match ty {
            Type::Extern(_) => self.sql_type.clone(),
            Type::Array(_) => self.sql_type.as_ref().map(|element| format!("{element}[]")),
            _ => None,
        }
    }
}

/// `extern User`: an entity of another schema block.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ExternEntity {
    /// The entity's name.
    pub name: String,
    /// Where the name is.
    pub span: Span,
}
