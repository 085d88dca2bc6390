//! What the store and the builder know about a table. `schema!` writes one static of it per entity.
#![allow(missing_docs)]

mod handling;
mod limit;
mod real;

use std::any::Any;
use std::sync::OnceLock;

use rust_decimal::Decimal;

pub(crate) use handling::{Handling, Order, OwnType, Piece, Template, X, Y};
pub(crate) use limit::Limit;
pub use limit::is_respelled_number;
pub use real::Adaptation;

use super::type_name::{is_character_type, type_arguments};
use crate::{Dialect, FieldError, Kind, Value};

/// One entity's table.
#[derive(Debug)]
pub struct TableDef {
    /// The entity's name in the schema.
    pub entity: &'static str,
    /// The SQL name.
    pub name: &'static str,
    /// `schema=`.
    pub schema: Option<&'static str>,
    /// The key column first unless the key is [`KeySource::Fields`], then the record's fields in order.
    /// `MigrationOnly` and `SafeToRemove` columns are not here.
    pub columns: &'static [ColumnDef],
    /// Positions in `columns`, in key order. Empty for `!nokey`, whose `key_source` is [`KeySource::Fields`].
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
    /// What the field's type says beyond its kind.
    pub structure: Structure,
    /// Total digits and decimal places of a decimal, where `sqltype=` does not say.
    pub digits: Option<(u32, u32)>,
    /// Where times are kept as text, the column may hold layouts other than ours, so its text order is not time order.
    pub any_time_layout: bool,
    /// What its real type would change in a value. Like the next two, it is set by [`TableDef::adapted`].
    pub limit: Option<&'static Limit>,
    pub handling: Option<&'static Handling>,
    /// Around text that SQL computed for it: that text, or an error if the column would change it.
    pub guard: Option<&'static Template>,
}

/// What a field's type is beyond its [`Kind`]. Each type's name is SQL, as PostgreSQL would have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Structure {
    Plain,
    /// A `u64`, which travels as its bits.
    Unsigned,
    /// An enum with `native=`. Its kind is text.
    NativeEnum {
        type_name: &'static str,
        labels: &'static [&'static str],
    },
    /// Its kind is JSON: a plain array.
    Array {
        type_name: &'static str,
        element: Kind,
    },
    /// Its kind is text, like that of the next two: what PostgreSQL reads as that type.
    Inet,
    Interval,
    Range {
        type_name: &'static str,
    },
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
    /// Whether its rows have no identity, as with `!nokey`.
    #[inline]
    pub fn is_keyless(&self) -> bool {
        self.key.is_empty()
    }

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
            structure: Structure::Plain,
            digits: None,
            any_time_layout: false,
            limit: None,
            handling: None,
            guard: None,
        }
    }

    /// Refuses a value with more digits or characters than the column is declared to have.
    #[inline]
    pub(crate) fn check_size(&self, value: &Value<'_>) -> Result<(), FieldError> {
        match (value, self.sql_type) {
            (Value::Decimal(number), _) => self.check_digits(*number)?,
            (Value::Text(text), Some(sql_type)) => check_length(text, sql_type)?,
            _ => {}
        }
        self.limit.map_or(Ok(()), |limit| limit.check(value))
    }

    /// Whether every value that the field may have is within `limit`.
    pub(crate) fn implies(&self, limit: &Limit) -> bool {
        match (self.kind, limit) {
            // Neither is stored as its usual text where that is too long.
            (Kind::Bool | Kind::Uuid, _) => true,
            (Kind::Int, Limit::Digits { places: 0.., .. }) => true,
            (Kind::Float, Limit::Float { is_single: false, places: None }) => true,
            (Kind::Date, Limit::Day | Limit::Fraction(_)) => true,
            (Kind::Time | Kind::DateTime | Kind::Timestamp, Limit::Fraction(6..)) => true,
            (Kind::Decimal, Limit::Digits { .. }) => self.decimal_digits().is_some_and(|(total, places)| {
                *limit == Limit::digits(total.try_into().ok(), places.try_into().unwrap_or(0))
            }),
            _ => false,
        }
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
