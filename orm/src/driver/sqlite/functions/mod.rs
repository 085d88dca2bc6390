//! SQL functions that the query builder needs for SQLite to answer as the servers do.
//!
//! Only queries call them. Nothing that is stored in a database file does.

mod decimal;
mod document;
mod json;
mod loose;
mod text;
mod time;
mod unsigned;

use std::borrow::Cow;

use orm_query::{FieldError, Kind, Stored, Value, convert};
use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{Value as Answer, ValueRef};

/// SQLite reports a function's failure as a plain error, so its message has to tell.
pub(super) const FAILURE: &str = "cannot compute a value: ";

type Computed = Result<Answer, FieldError>;

/// A name, the number of operands, and the function. It is not called with NULL: then the answer is NULL.
type Function = (&'static str, i32, fn(&Operands<'_>) -> Computed);

const NUMBERS: &[Function] = &[
    ("orm_int", 1, |args| match args.value(0) {
        Value::Int(number) => Ok(number.into()),
        _ => Err(overflow()),
    }),
    ("orm_truncate", 1, |args| match args.value(0) {
        Value::Int(number) => Ok(number.into()),
        _ => {
            let whole = args.get::<f64>(0)?.trunc();
            (-(2f64.powi(63))..2f64.powi(63)).contains(&whole).then(|| (whole as i64).into()).ok_or_else(overflow)
        }
    }),
    ("orm_float", 1, |args| Ok(args.float(0)?.into())),
    ("orm_round", 1, |args| Ok(args.float(0)?.round_ties_even().into())),
    ("orm_floor", 1, |args| Ok(args.float(0)?.floor().into())),
    ("orm_ceil", 1, |args| Ok(args.float(0)?.ceil().into())),
];

fn overflow() -> FieldError {
    "the result is out of range".into()
}

/// Adds them to a connection.
pub(super) fn register(connection: &Connection) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    for &(name, count, function) in
        [NUMBERS, decimal::ALL, document::ALL, json::ALL, loose::ALL, text::ALL, time::ALL, unsigned::ALL]
            .into_iter()
            .flatten()
    {
        connection.create_scalar_function(name, count, flags, move |context| {
            let has_null = (0..context.len()).any(|at| matches!(context.get_raw(at), ValueRef::Null));
            if has_null { Ok(Answer::Null) } else { function(&Operands(context)).map_err(failed) }
        })?;
    }
    connection.create_window_function("orm_decimal_sum", 1, flags, decimal::Total { is_mean: false })?;
    connection.create_window_function("orm_decimal_avg", 1, flags, decimal::Total { is_mean: true })
}

fn failed(cause: FieldError) -> rusqlite::Error {
    rusqlite::Error::UserFunctionError(format!("{FAILURE}{cause}").into())
}

struct Operands<'a>(&'a Context<'a>);

impl<'a> Operands<'a> {
    fn value(&self, at: usize) -> Value<'a> {
        match self.0.get_raw(at) {
            ValueRef::Null => Value::Null(Kind::Text),
            ValueRef::Integer(number) => Value::Int(number),
            ValueRef::Real(number) => Value::Float(number),
            ValueRef::Text(bytes) => Value::Text(String::from_utf8_lossy(bytes)),
            ValueRef::Blob(bytes) => Value::Bytes(Cow::Borrowed(bytes)),
        }
    }

    fn unchanged(&self, at: usize) -> Answer {
        match self.value(at) {
            Value::Int(number) => number.into(),
            Value::Float(number) => number.into(),
            Value::Text(text) => text.into_owned().into(),
            Value::Bytes(bytes) => bytes.into_owned().into(),
            _ => Answer::Null,
        }
    }

    fn get<T: Stored>(&self, at: usize) -> Result<T, FieldError> {
        T::out_of_value(self.value(at))
    }

    /// The nearest float, as a cast gives it.
    fn float(&self, at: usize) -> Result<f64, FieldError> {
        if let Value::Int(number) = self.value(at) { Ok(number as f64) } else { self.get(at) }
    }

    fn text(&self, at: usize) -> Result<Cow<'a, str>, FieldError> {
        match convert::coerce(self.value(at), Kind::Text)? {
            Value::Text(text) => Ok(text),
            _ => Err("found something other than text".into()),
        }
    }
}
