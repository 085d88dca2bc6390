//! Values, rows and tables, as they are on every back end.

pub mod convert;
pub(crate) mod error;
pub(crate) mod field;
pub(crate) mod record;
pub(crate) mod row;
pub mod sequence_columns;
pub(crate) mod table;
mod tagged_scalar;
pub mod text_form;
pub(crate) mod type_name;
pub mod types;
pub(crate) mod value;
