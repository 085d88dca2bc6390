//! Any serde type, in a JSON column.

use std::borrow::Cow;
use std::ops::{Deref, DerefMut};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::error::Category;

use super::depth::check_depth;
use super::{Element, finite};
use crate::convert::coerce;
use crate::{Field, FieldError, Kind, Value};

/// Stores any serde type in a JSON column. In a schema it is written `(Json Settings)`.
///
/// It derefs to the value. JSON has no NaN or infinity, so storing one is an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Json<T>(pub T);

impl<T> From<T> for Json<T> {
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T> Deref for Json<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Json<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Field for Json<T> {
    type Stored = serde_json::Value;

    fn to_stored(&self) -> Result<Self::Stored, FieldError> {
        finite::check(&self.0)?;
        Ok(serde_json::to_value(&self.0)?)
    }

    fn from_stored(stored: Self::Stored) -> Result<Self, FieldError> {
        serde_json::from_value(stored).map(Self).map_err(unreadable::<T>)
    }

    fn to_value(&self) -> Result<Value<'_>, FieldError> {
        let text = serde_json::to_string(&self.0)?;
        // serde_json writes NaN and infinity as null, without a word.
        if text.contains("null") {
            finite::check(&self.0)?;
        }
        check_depth(&text)?;
        Ok(Value::Json(Cow::Owned(text)))
    }

    fn from_value(value: Value<'_>) -> Result<Self, FieldError> {
        match coerce(value, Kind::Json)? {
            Value::Json(text) => serde_json::from_str(&text).map(Self).map_err(unreadable::<T>),
            _ => Err("found a list where JSON is required".into()),
        }
    }
}

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Element for Json<T> {}

/// Most of serde's messages quote the value, which an error must not hold.
fn unreadable<T>(error: serde_json::Error) -> FieldError {
    let message = error.to_string();
    if error.classify() != Category::Data || message.starts_with("missing field") {
        return message.into();
    }
    let expected = message.rsplit_once(", expected ").map(|(_, expected)| format!(": expected {expected}"));
    format!("the JSON does not fit `{}`{}", std::any::type_name::<T>(), expected.unwrap_or_default()).into()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn nan_never_becomes_null() {
        let nested = Json(BTreeMap::from([("a".to_owned(), vec![(None::<f32>, Some(f64::NAN))])]));
        assert!(nested.to_value().unwrap_err().to_string().contains("NaN"));
        assert!(Json(f32::INFINITY).to_stored().is_err());
        assert_eq!(Json((None::<f64>, 1.5)).to_value().unwrap(), Value::Json("[null,1.5]".into()));
    }

    #[test]
    fn what_can_be_written_can_be_read() {
        let nest = |depth| (0..depth).fold(serde_json::json!("[\\\"{"), |inner, _| serde_json::json!([inner]));
        let deepest = nest(127);
        assert_eq!(serde_json::Value::from_value(deepest.to_value().unwrap()).unwrap(), deepest);
        assert!(nest(128).to_value().is_err());
        assert!(Json(nest(128)).to_value().is_err());
    }

    #[test]
    fn a_read_error_does_not_quote_the_value() {
        let message = Json::<Vec<i64>>::from_value(Value::Json("[\"secret\"]".into())).unwrap_err().to_string();
        assert!(message.contains("expected i64") && !message.contains("secret"), "{message}");
    }
}
