//! What the store and the builder know about a table. `schema!` writes one static of it per entity.
#![allow(missing_docs)]

use std::any::Any;
use std::sync::OnceLock;

use rust_decimal::Decimal;

use crate::sql::mysql;
use crate::{Dialect, Error, FieldError, Kind, Result, SqlDialect, Value};

/// One entity's table.
#[derive(Debug)]
pub struct TableDef {
    /// The entity's name in the schema.
    pub entity: &'static str,
    /// The SQL name.
    pub name: &'static str,
    /// The key column first unless the key is [`KeySource::Fields`], then the record's fields in order.
    /// `MigrationOnly` and `SafeToRemove` columns are not here.
    pub columns: &'static [ColumnDef],
    /// Positions in `columns`, in key order.
    pub key: &'static [usize],
    pub key_source: KeySource,
    /// In declared order.
    pub uniques: &'static [UniqueDef],
    pub foreign_keys: &'static [ForeignKeyDef],
    /// For `@check` and unique `@index` lines: the SQL name, and the columns that it mentions.
    pub checks: &'static [UniqueDef],
    pub has_unique_index: bool,
    pub cache: TableCache,
}

/// Where a new row's key comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeySource {
    /// The database counts it up.
    Auto,
    /// An `Id` line with this `default=`.
    Default(&'static str),
    /// An `Id` line that the database cannot fill in: only `insert_key` adds rows.
    Given,
    /// A `Primary` line: the key is made of the record's own fields.
    Fields,
}

/// One column. Start from [`ColumnDef::new`] and override with struct update syntax.
#[derive(Clone, Copy, Debug)]
pub struct ColumnDef {
    pub entity: &'static str,
    /// The Rust field's name, without `r#`.
    pub field: &'static str,
    /// The SQL name.
    pub name: &'static str,
    pub kind: Kind,
    /// `Maybe` or `nullable`.
    pub nullable: bool,
    pub fill: Fill,
    /// The text of `sqltype=`.
    pub sql_type: Option<&'static str>,
    /// Total digits and decimal places of a decimal, where `sqltype=` does not say.
    pub digits: Option<(u32, u32)>,
    /// On SQLite the column may hold times in layouts other than ours, so its text order is not time order.
    pub any_time_layout: bool,
}

/// What the database puts in a column that an insert leaves out. `NewGame` has only the `Nothing` fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    Nothing,
    /// Any `default=` but the next.
    Default,
    /// A default that means "now", on an instant or a date and time.
    Now,
    /// `generated=`: never written.
    Generated,
}

/// A named constraint over some columns.
#[derive(Debug)]
pub struct UniqueDef {
    /// The SQL name.
    pub name: &'static str,
    pub columns: &'static [usize],
}

/// A reference to another table.
#[derive(Debug)]
pub struct ForeignKeyDef {
    /// The SQL name.
    pub name: &'static str,
    pub columns: &'static [usize],
    /// `None` if `reference=` names a table that is no entity.
    pub parent: Option<fn() -> &'static TableDef>,
    /// Positions in the parent's columns; empty for its key.
    pub parent_columns: &'static [usize],
}

/// Room for statements that are built once per table and dialect.
#[derive(Debug, Default)]
pub struct TableCache([OnceLock<Box<dyn Any + Send + Sync>>; Dialect::ALL.len()]);

impl TableCache {
    pub const fn new() -> Self {
        Self([const { OnceLock::new() }; Dialect::ALL.len()])
    }

    pub fn slot(&self, dialect: impl Into<Dialect>) -> &OnceLock<Box<dyn Any + Send + Sync>> {
        &self.0[dialect.into() as usize]
    }
}

impl TableDef {
    /// The position in `columns` of the record's first field.
    #[inline]
    pub fn first_field(&self) -> usize {
        usize::from(self.key_source != KeySource::Fields)
    }

    /// The columns at `positions`.
    pub fn pick<'a>(&self, positions: &'a [usize]) -> impl Iterator<Item = &'static ColumnDef> + Clone + use<'a> {
        let columns = self.columns;
        positions.iter().filter_map(move |&at| columns.get(at))
    }

    /// Whether a database means this table by `name`.
    pub fn is_called(&self, name: &str) -> bool {
        same_name(self.name, name)
    }

    /// The position of the column that a database means by `name`.
    pub fn position(&self, name: &str) -> Option<usize> {
        let exact = self.columns.iter().position(|column| column.name == name);
        exact.or_else(|| self.columns.iter().position(|column| same_name(column.name, name)))
    }
}

/// Whether `reported` is `declared` as a database gives it back: some ignore case, and some cut long names.
pub fn same_name(declared: &str, reported: &str) -> bool {
    const SHORTEST_CUT: usize = 60;
    declared.eq_ignore_ascii_case(reported) || (reported.len() >= SHORTEST_CUT && declared.starts_with(reported))
}

impl ColumnDef {
    /// A required column with nothing special about it.
    pub const fn new(entity: &'static str, field: &'static str, name: &'static str, kind: Kind) -> Self {
        Self {
            entity,
            field,
            name,
            kind,
            nullable: false,
            fill: Fill::Nothing,
            sql_type: None,
            digits: None,
            any_time_layout: false,
        }
    }

    /// The type to cast a parameter to, where `sqltype=` names one that the driver's own would not bind to.
    #[inline]
    pub fn cast(&self, dialect: SqlDialect) -> Option<&'static str> {
        let sql_type = self.sql_type.filter(|_| dialect == SqlDialect::Postgres)?;
        match (self.kind, is_character_type(sql_type)) {
            (Kind::Text, false) => Some(sql_type),
            (Kind::Text, true) => None,
            (_, true) => Some("text"),
            _ => None,
        }
    }

    /// Whether the server sorts it by the position of its labels, though it compares it as text.
    pub(crate) fn sorts_by_position(&self, dialect: SqlDialect) -> bool {
        let name = || self.sql_type.and_then(|sql_type| Some(sql_type.split_once('(')?.0.trim()));
        dialect.is_mysql_family()
            && name().is_some_and(|name| ["enum", "set"].iter().any(|own| own.eq_ignore_ascii_case(name)))
    }

    /// The start of a call that lays the column's times out as we do, where they may be laid out otherwise.
    #[inline]
    pub fn time_normaliser(&self, dialect: SqlDialect) -> Option<&'static str> {
        match self.kind {
            _ if !self.any_time_layout || dialect != SqlDialect::Sqlite => None,
            Kind::Date => Some("orm_date("),
            Kind::Time => Some("orm_time("),
            Kind::DateTime | Kind::Timestamp => Some("orm_datetime("),
            _ => None,
        }
    }

    /// Refuses a value that the column would round, cut or reject. For stored values, not for comparisons.
    #[inline]
    pub fn check(&self, value: &Value<'_>, dialect: impl Into<Dialect>) -> Result<()> {
        let dialect: Dialect = dialect.into();
        let fits = value.check(dialect).and_then(|()| match (value, self.sql_type) {
            (Value::Decimal(number), _) => self.check_digits(*number),
            (Value::Text(text), Some(sql_type)) => check_length(text, sql_type),
            (Value::Int(number), Some(sql_type)) if !dialect.is_embedded() => check_range(*number, sql_type),
            (Value::Json(json), sql_type) if dialect == Dialect::MySql => check_floats(json, sql_type),
            _ => Ok(()),
        });
        fits.map_err(|cause| Error::field("store", self, cause))
    }

    /// Total digits and decimal places, if a decimal column limits them.
    pub fn decimal_digits(&self) -> Option<(u32, u32)> {
        match self.sql_type {
            Some(sql_type) => type_arguments(sql_type).map(|(total, places)| (total, places.unwrap_or(0))),
            None => self.digits,
        }
    }

    fn check_digits(&self, number: Decimal) -> Result<(), FieldError> {
        let Some((total, places)) = self.decimal_digits() else { return Ok(()) };
        let number = number.normalize();
        if number.scale() > places {
            return Err(format!("it keeps {places} decimal places, and the value has {}", number.scale()).into());
        }
        let allowed = total.saturating_sub(places);
        let written = number.mantissa().unsigned_abs().checked_ilog10().map_or(0, |log| log + 1);
        if written.saturating_sub(number.scale()) > allowed {
            return Err(format!("it keeps {allowed} digits before the point, and the value has more").into());
        }
        Ok(())
    }
}

fn check_floats(json: &str, sql_type: Option<&str>) -> Result<(), FieldError> {
    if sql_type.is_none_or(|name| name.eq_ignore_ascii_case("json")) && !mysql::json::can_be_exact(json) {
        return Err("MySQL's JSON type would alter a float in it; round the float, or use `sqltype=longtext`".into());
    }
    Ok(())
}

fn check_length(text: &str, sql_type: &str) -> Result<(), FieldError> {
    match type_arguments(sql_type) {
        Some((most, None))
            if text.len() > most as usize && is_character_type(sql_type) && text.chars().count() > most as usize =>
        {
            Err(format!("it holds at most {most} characters, and the value has {}", text.chars().count()).into())
        }
        _ => Ok(()),
    }
}

/// PostgreSQL's own error for this does not name the column.
fn check_range(number: i64, sql_type: &str) -> Result<(), FieldError> {
    let is_any = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(sql_type));
    if (i16::try_from(number).is_err() && is_any(&["smallint", "int2"]))
        || (i32::try_from(number).is_err() && is_any(&["integer", "int", "int4"]))
    {
        return Err(format!("the value is out of range for {sql_type}").into());
    }
    Ok(())
}

fn is_character_type(sql_type: &str) -> bool {
    const NAMES: [&str; 12] = [
        "varchar",
        "text",
        "char",
        "character",
        "bpchar",
        "nvarchar",
        "nchar",
        "national",
        "clob",
        "tinytext",
        "mediumtext",
        "longtext",
    ];
    let head = sql_type.split(['(', ' ']).next().unwrap_or(sql_type);
    !sql_type.ends_with(']') && NAMES.iter().any(|name| name.eq_ignore_ascii_case(head))
}

/// The numbers of `numeric(10,2)` or `varchar(20)`.
fn type_arguments(sql_type: &str) -> Option<(u32, Option<u32>)> {
    let (inside, _) = sql_type.split_once('(')?.1.split_once(')')?;
    let mut numbers = inside.split(',').map(|number| number.trim().parse().ok());
    Some((numbers.next()??, numbers.next().flatten()))
}
