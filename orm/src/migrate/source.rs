//! What a database can be migrated to.

use orm_schema::Model;

use super::Migrations;
use super::data::Scope;
use crate::{Result, Schema, schema};

/// What [`Db::migrate`](crate::Db::migrate) takes: `&SCHEMA`, several as in `[&auth::SCHEMA, &blog::SCHEMA]`, or
/// versioned [`Migrations`].
///
/// The blocks that their `extern` entities come from are migrated too. This trait cannot be implemented elsewhere.
#[diagnostic::on_unimplemented(
    message = "a database cannot be migrated to `{Self}`",
    label = "expected `&SCHEMA`, a list such as `[&auth::SCHEMA, &blog::SCHEMA]`, or `orm::migrations!(…)`"
)]
pub trait Migratable {
    #[doc(hidden)]
    fn into_target(self) -> Target;
}

/// No other crate can name this, which seals the trait.
pub enum Target {
    Model(Result<Model>, Scope),
    Versioned(Migrations),
}

impl Migratable for Target {
    fn into_target(self) -> Target {
        self
    }
}

impl Migratable for &[&Schema] {
    fn into_target(self) -> Target {
        Target::Model(schema::link(self), Scope::of(self))
    }
}

impl Migratable for &Schema {
    fn into_target(self) -> Target {
        [self].into_target()
    }
}

impl<const N: usize> Migratable for [&Schema; N] {
    fn into_target(self) -> Target {
        self.as_slice().into_target()
    }
}

impl<const N: usize> Migratable for &[&Schema; N] {
    fn into_target(self) -> Target {
        self.as_slice().into_target()
    }
}

impl Migratable for Vec<&Schema> {
    fn into_target(self) -> Target {
        self.as_slice().into_target()
    }
}

impl Migratable for Migrations {
    fn into_target(self) -> Target {
        Target::Versioned(self)
    }
}

impl Migratable for &Migrations {
    fn into_target(self) -> Target {
        self.clone().into_target()
    }
}
