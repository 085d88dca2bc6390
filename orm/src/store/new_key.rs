//! The key of a row that was just inserted.

use orm_query::{Error, FieldError, Record, Result, Row, RowReader, Value};

use super::layout::{By, Form, Layout};

pub(super) enum NewKey {
    Counted(i64),
    Parts(Vec<Value<'static>>),
}

impl NewKey {
    /// The key that `row` holds, if it does.
    pub fn given(layout: &Layout, form: Form, row: &[Value<'_>]) -> Option<Self> {
        let parts = layout.pick(form, row, By::Key)?;
        Some(Self::Parts(parts.into_iter().map(Value::into_owned).collect()))
    }

    pub fn decode<E: Record>(&self, layout: &Layout) -> Result<E::Id> {
        E::read_key(&mut RowReader::new(self, &layout.key_outputs))
    }

    pub fn values(&self) -> Result<Vec<Value<'static>>> {
        (0..self.width()).map(|at| self.value(at).map(Value::into_owned).map_err(Error::other)).collect()
    }
}

impl Row for NewKey {
    fn width(&self) -> usize {
        match self {
            Self::Counted(_) => 1,
            Self::Parts(parts) => parts.len(),
        }
    }

    fn value(&self, index: usize) -> Result<Value<'_>, FieldError> {
        match self {
            Self::Counted(number) => Ok(Value::Int(*number)),
            Self::Parts(parts) => parts.value(index),
        }
    }
}
