//! Reading a row into Rust values, and writing Rust values into parameters. Neither is generic over the driver.

use crate::sequence_columns;
use crate::{Cell, ColumnDef, Error, ErrorKind, FieldError, Kind, Result, Value};

/// One row of a result, as a driver holds it.
pub trait Row {
    /// How many columns it has.
    fn width(&self) -> usize;

    /// The value of a column, in the database's own type.
    fn value(&self, index: usize) -> Result<Value<'_>, FieldError>;

    /// A shortcut that fits in registers: `Some` only where [`value`](Self::value) would give that `Int`.
    fn int(&self, _index: usize) -> Option<i64> {
        None
    }

    /// As [`int`](Self::int), for `Text`.
    fn text(&self, _index: usize) -> Option<&str> {
        None
    }
}

/// A row that was copied out of a driver.
impl Row for Vec<Value<'_>> {
    fn width(&self) -> usize {
        self.len()
    }

    fn value(&self, index: usize) -> Result<Value<'_>, FieldError> {
        self.get(index).map(Value::borrowed).ok_or_else(|| "the row has too few columns".into())
    }
}

/// Turns one row into a result.
pub type Decode<R> = fn(&mut RowReader<'_>) -> Result<R>;

/// Reads a row from left to right.
pub struct RowReader<'a> {
    pub(crate) row: &'a dyn Row,
    /// The column behind each output, for naming it in an error.
    outputs: &'a [Option<&'static ColumnDef>],
    next: usize,
}

impl<'a> RowReader<'a> {
    /// Starts at the first column. `outputs` may be shorter than the row.
    #[inline]
    pub fn new(row: &'a dyn Row, outputs: &'a [Option<&'static ColumnDef>]) -> Self {
        Self { row, outputs, next: 0 }
    }

    /// Reads the next column.
    #[inline]
    pub fn read<T: Cell>(&mut self) -> Result<T> {
        let index = self.next;
        self.next += 1;
        let decoded = if matches!(T::KIND, Kind::Int)
            && let Some(number) = self.row.int(index)
        {
            T::decode(Value::Int(number))
        } else if matches!(T::KIND, Kind::Text)
            && let Some(text) = self.row.text(index)
        {
            T::decode(Value::Text(text.into()))
        } else {
            self.row.value(index).and_then(T::decode)
        };
        decoded.map_err(|cause| self.error(index, cause))
    }

    /// Reads the next column, which is an `(Array T)`.
    pub fn read_array<T: Cell>(&mut self) -> Result<T> {
        self.read_with(T::decode_array)
    }

    /// Reads the next column, of which only the statement tells whether it is an array or a tagged list.
    #[inline]
    pub(crate) fn read_output<T: Cell>(&mut self) -> Result<T> {
        if T::ELEMENT.is_none() {
            return self.read();
        }
        let (outputs, index) = (self.outputs, self.next);
        self.read_with(|value| sequence_columns::decode(value, outputs, index))
    }

    fn read_with<T>(&mut self, decode: impl FnOnce(Value<'a>) -> Result<T, FieldError>) -> Result<T> {
        let index = self.next;
        self.next += 1;
        self.row.value(index).and_then(decode).map_err(|cause| self.error(index, cause))
    }

    /// The next column, untyped.
    pub fn value(&mut self) -> Result<Value<'a>> {
        let index = self.next;
        self.next += 1;
        self.row.value(index).map_err(|cause| self.error(index, cause))
    }

    /// All columns that are left, untyped.
    pub fn rest(&mut self) -> Result<Vec<Value<'static>>> {
        (0..self.remaining()).map(|_| self.value().map(Value::into_owned)).collect()
    }

    /// Whether the column `ahead` places after the next one is NULL.
    #[inline]
    pub fn is_null(&self, ahead: usize) -> bool {
        self.row.value(self.next + ahead).is_ok_and(|value| value.is_null())
    }

    /// Passes over `count` columns.
    #[inline]
    pub fn skip(&mut self, count: usize) {
        self.next += count;
    }

    /// How many columns are left.
    pub fn remaining(&self) -> usize {
        self.row.width().saturating_sub(self.next)
    }

    #[cold]
    fn error(&self, index: usize, cause: FieldError) -> Error {
        match self.outputs.get(index) {
            Some(Some(column)) if !column.entity.is_empty() => Error::field("read", column, cause),
            _ => {
                Error::new(ErrorKind::InvalidValue, format!("cannot read column {} of the result: {cause}", index + 1))
            }
        }
    }
}

/// Collects the values of records and keys.
///
/// Pushing cannot fail, which keeps generated code to one call per field; the first failure is kept for later.
#[derive(Default)]
pub struct RowWriter<'a> {
    values: Vec<Value<'a>>,
    failure: Option<(usize, FieldError)>,
}

impl<'a> RowWriter<'a> {
    /// Has room for `capacity` values.
    #[inline]
    pub fn with_capacity(capacity: usize) -> Self {
        Self { values: Vec::with_capacity(capacity), failure: None }
    }

    /// Adds the next value.
    #[inline]
    pub fn push<T: Cell>(&mut self, cell: &'a T) {
        match cell.encode() {
            Ok(value) => self.values.push(value),
            Err(cause) => self.fail(cause),
        }
    }

    /// Adds the next value, which is that of an `(Array T)`.
    pub fn push_array<T: Cell>(&mut self, cell: &'a T) {
        match cell.encode_array() {
            Ok(value) => self.values.push(value),
            Err(cause) => self.fail(cause),
        }
    }

    /// Fails the write at the next value.
    #[cold]
    pub fn fail(&mut self, cause: FieldError) {
        self.failure.get_or_insert((self.values.len(), cause));
    }

    /// The values, which are whole rows of `columns`.
    #[inline]
    pub fn finish(self, columns: &[&'static ColumnDef]) -> Result<Vec<Value<'a>>> {
        let Some((position, cause)) = self.failure else { return Ok(self.values) };
        Err(match position.checked_rem(columns.len()).and_then(|at| columns.get(at)) {
            Some(column) => Error::field("store", column, cause),
            None => Error::new(ErrorKind::InvalidValue, format!("cannot store a value: {cause}")),
        })
    }
}
