//! What each dialect can hold, and how it treats a column of an unusual type. Each answer comes from its home.

use super::{mysql, postgres, sqlite};
use crate::data::table::Adaptation;
use crate::types::array;
use crate::{ColumnDef, Error, FieldError, Kind, Result, SqlDialect, Structure, TableDef, Value};

impl SqlDialect {
    /// Whether `IN (?, ?)` finds values of this kind. MySQL compares times of day there as text.
    pub fn can_list(self, kind: Kind) -> bool {
        match self {
            Self::MySql => kind != Kind::Time,
            Self::Sqlite | Self::Postgres | Self::MariaDb => true,
        }
    }

    /// Refuses a value that this dialect would change or cannot hold.
    #[inline]
    pub(crate) fn check_value(self, value: &Value<'_>) -> Result<(), FieldError> {
        let misfit = |value: &Value<'_>| match self {
            Self::Sqlite => sqlite::cannot_hold(value),
            Self::Postgres => postgres::cannot_hold(value),
            Self::MySql | Self::MariaDb => mysql::cannot_hold(value),
        };
        let found = match value {
            Value::List(_, items) => items.iter().find_map(misfit),
            single => misfit(single),
        };
        found.map_or(Ok(()), |what| Err(format!("{self} cannot hold {what}").into()))
    }

    /// Refuses a value that `column` would round, cut or reject.
    #[inline]
    pub(crate) fn check_stored(self, column: &ColumnDef, value: &Value<'_>) -> Result<()> {
        let fits = self.check_value(value).and_then(|()| check_size(column, value)).and_then(|()| match self {
            // Whatever a column's type is called, its integers have 64 bits.
            Self::Sqlite => Ok(()),
            Self::Postgres | Self::MariaDb => check_range(column, value),
            Self::MySql => check_range(column, value).and_then(|()| mysql::check_json_floats(column, value)),
        });
        fits.map_err(|cause| Error::field("store", column, cause))
    }
}

impl TableDef {
    /// The table with the types that the schema gives it, for when no database can be asked.
    pub fn as_declared(&'static self, dialect: SqlDialect) -> &'static Self {
        self.adapted(|column| column.as_declared(dialect))
    }
}

impl ColumnDef {
    /// What the column needs if it has the type that the schema gives it.
    pub fn as_declared(&self, dialect: SqlDialect) -> Adaptation {
        match dialect {
            SqlDialect::Sqlite => sqlite::ColumnType::declared(self).adapt(self),
            SqlDialect::Postgres => {
                postgres::ColumnType::declared(self).map(|real| real.adapt(self)).unwrap_or_default()
            }
            SqlDialect::MySql | SqlDialect::MariaDb => mysql::ColumnType::declared(self).adapt(self, dialect),
        }
    }
}

/// A column's digits limit each element of an array.
#[inline]
fn check_size(column: &ColumnDef, value: &Value<'_>) -> Result<(), FieldError> {
    if let (Value::Json(_), Structure::Array { element: Kind::Decimal, .. }) = (value, column.structure) {
        let elements = array::elements(value.borrowed(), Kind::Decimal)?;
        return elements.iter().try_for_each(|element| column.check_size(element));
    }
    column.check_size(value)
}

/// PostgreSQL's own error for this does not name the column.
#[inline]
fn check_range(column: &ColumnDef, value: &Value<'_>) -> Result<(), FieldError> {
    let (&Value::Int(number), Some(sql_type)) = (value, column.sql_type) else { return Ok(()) };
    let is_any = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(sql_type));
    if (i16::try_from(number).is_err() && is_any(&["smallint", "int2"]))
        || (i32::try_from(number).is_err() && is_any(&["integer", "int", "int4"]))
    {
        return Err(format!("the value is out of range for {sql_type}").into());
    }
    Ok(())
}
