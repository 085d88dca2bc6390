//! A flag that a unique constraint allows on only one row.

use serde::{Deserialize, Serialize};

use super::Element;
use crate::{Field, FieldError, Kind, Stored, Value};

/// A flag stored as true or NULL, never false.
///
/// A unique constraint ignores rows with a NULL, so a unique over `owner` and a checkmark lets each owner have many
/// inactive rows but only one active row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Checkmark {
    /// Stored as NULL.
    #[default]
    Inactive,
    /// Stored as true.
    Active,
}

impl From<bool> for Checkmark {
    fn from(active: bool) -> Self {
        if active { Self::Active } else { Self::Inactive }
    }
}

impl From<Checkmark> for bool {
    fn from(mark: Checkmark) -> Self {
        mark == Checkmark::Active
    }
}

impl Field for Checkmark {
    type Stored = bool;

    fn to_stored(&self) -> Result<bool, FieldError> {
        Ok((*self).into())
    }

    fn from_stored(stored: bool) -> Result<Self, FieldError> {
        Ok(stored.into())
    }

    fn to_value(&self) -> Result<Value<'_>, FieldError> {
        Ok(match self {
            Self::Active => Value::Bool(true),
            Self::Inactive => Value::Null(Kind::Bool),
        })
    }

    fn from_value(value: Value<'_>) -> Result<Self, FieldError> {
        if value.is_null() {
            Ok(Self::Inactive)
        } else if bool::out_of_value(value)? {
            Ok(Self::Active)
        } else {
            Err("found false, but a checkmark is true or NULL".into())
        }
    }
}

impl Element for Checkmark {}
