//! Which values a back end can hold, asked of the home of its language.

use crate::{ColumnDef, Dialect, FieldError, Language, Result, Value};

impl Value<'_> {
    /// Refuses a value that `dialect` would change or cannot hold.
    #[inline]
    pub fn check(&self, dialect: impl Into<Dialect>) -> Result<(), FieldError> {
        match dialect.into().language() {
            Language::Sql(dialect) => dialect.check_value(self),
        }
    }
}

impl ColumnDef {
    /// Refuses a value that the column would round, cut or reject. For stored values, not for comparisons.
    #[inline]
    pub fn check(&self, value: &Value<'_>, dialect: impl Into<Dialect>) -> Result<()> {
        match dialect.into().language() {
            Language::Sql(dialect) => dialect.check_stored(self, value),
        }
    }
}
