//! Values that another tool stored in a form of its own, in the form that we would have stored.

use orm_query::sql::sqlite::is_respelled_number;
use orm_query::{Value, convert};
use uuid::Uuid;

use super::Function;

/// What cannot be read stays as it is, so that one such row does not fail every filter. It then equals no Rust value.
pub(super) const ALL: &[Function] = &[
    ("orm_bool", 1, |args| Ok(args.get::<bool>(0).map_or_else(|_| args.unchanged(0), Into::into))),
    ("orm_whole", 1, |args| Ok(args.get::<i64>(0).map_or_else(|_| args.unchanged(0), Into::into))),
    ("orm_string", 1, |args| Ok(args.get::<String>(0).map_or_else(|_| args.unchanged(0), Into::into))),
    ("orm_kept_text", 1, |args| match args.text(0)? {
        text if is_respelled_number(&text) => Err("the column would turn this text into another number".into()),
        text => Ok(text.into_owned().into()),
    }),
    ("orm_uuid", 1, |args| {
        let text = args.get::<Uuid>(0).ok().and_then(|uuid| convert::stored_text(&Value::Uuid(uuid)));
        Ok(text.map_or_else(|| args.unchanged(0), Into::into))
    }),
];
