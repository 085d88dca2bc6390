//! Tells whether a `Vec` in hand-written SQL is an array or a tagged list, from the columns that the SQL names.
//!
//! Outside PostgreSQL both are text, and `["sql"]` is valid as either. In a program with no array it is always a list.

use crate::{Cell, ColumnDef, FieldError, Kind, Value};

/// A column whose field is a `Vec` or a set.
#[allow(missing_docs)]
pub struct SequenceColumn {
    pub table: &'static str,
    pub name: &'static str,
    pub is_array: bool,
}

/// Those of the whole program. `schema!` adds to it.
#[linkme::distributed_slice]
pub static ORM_0_1_SEQUENCE_COLUMNS: [&'static [SequenceColumn]];

fn columns() -> impl Iterator<Item = &'static SequenceColumn> + Clone {
    ORM_0_1_SEQUENCE_COLUMNS.iter().copied().flatten()
}

pub(crate) fn program_has_arrays() -> bool {
    columns().any(|column| column.is_array)
}

/// The sorts of sequence that some SQL has to do with.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sequences {
    pub arrays: bool,
    pub lists: bool,
}

impl Sequences {
    pub fn one(is_array: bool) -> Self {
        Self { arrays: is_array, lists: !is_array }
    }

    pub fn and(self, other: Self) -> Self {
        Self { arrays: self.arrays || other.arrays, lists: self.lists || other.lists }
    }

    fn of(columns: impl Iterator<Item = &'static SequenceColumn>) -> Self {
        columns.map(|column| Self::one(column.is_array)).fold(Self::default(), Self::and)
    }

    /// For a part of a statement, which need not name a column's table.
    pub fn in_expression(sql: &str) -> Self {
        let sql = sql.to_lowercase();
        Self::of(columns().filter(|column| has_name(&sql, column.name)))
    }

    /// A statement that names no such column, or has a `*`, may mean any that its tables have.
    pub fn in_statement(sql: &str) -> Self {
        let sql = sql.to_lowercase();
        let in_reach: Vec<_> = columns().filter(|column| has_name(&sql, column.table)).collect();
        let is_named = |column: &&SequenceColumn| has_name(&sql, column.name);
        let has_star = sql.replace("(*)", "").contains('*');
        let means_all = has_star || !in_reach.iter().any(is_named);
        Self::of(in_reach.into_iter().filter(|column| means_all || is_named(column)))
    }
}

fn has_name(lower_case_sql: &str, name: &str) -> bool {
    let (sql, name) = (lower_case_sql, name.to_lowercase());
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut places = sql.match_indices(&name).map(|(at, _)| (&sql[..at], &sql[at + name.len()..]));
    places.any(|(before, after)| !before.ends_with(is_letter) && !after.starts_with(is_letter))
}

/// As the only output of a statement, each says how to read a `Vec` from any of its columns.
static ARRAYS: ColumnDef = ColumnDef::new("", "", "arrays", Kind::Text);
static ARRAYS_OR_LISTS: ColumnDef = ColumnDef::new("", "", "arrays or lists", Kind::Text);

/// The outputs of a hand-written statement.
pub(crate) fn outputs_of(sql: &str) -> Vec<Option<&'static ColumnDef>> {
    match program_has_arrays().then(|| Sequences::in_statement(sql)) {
        Some(Sequences { arrays: true, lists }) => vec![Some(if lists { &ARRAYS_OR_LISTS } else { &ARRAYS })],
        Some(Sequences { arrays: false, .. }) | None => Vec::new(),
    }
}

/// Reads the sequence in column `index` of a statement with these outputs.
pub(crate) fn decode<T: Cell>(value: Value<'_>, outputs: &[Option<&ColumnDef>], index: usize) -> Result<T, FieldError> {
    match (outputs, outputs.get(index)) {
        ([Some(only)], _) if std::ptr::eq(*only, &ARRAYS) => T::decode_array(value),
        ([Some(only)], _) if std::ptr::eq(*only, &ARRAYS_OR_LISTS) => decode_either(value),
        (_, Some(Some(column))) if column.kind == Kind::Json => T::decode_array(value),
        _ => T::decode(value),
    }
}

fn decode_either<T: Cell>(value: Value<'_>) -> Result<T, FieldError> {
    match (T::decode(value.borrowed()), T::decode_array(value)) {
        (Ok(list), Ok(array)) if list.encode_array().ok() != array.encode_array().ok() => {
            Err("the SQL names both an `(Array T)` and a `[T]`, and the value could be either; \
                 read an array as `orm::Array`, and select a list with the builder"
                .into())
        }
        (Ok(list), _) => Ok(list),
        (Err(_), array) => array,
    }
}
