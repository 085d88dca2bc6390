//! The table, and the values that it and the queries are made of.

use std::cmp::Ordering;
use std::fmt::Debug;

use fastrand::Rng;
use orm::Decimal;
use orm::jiff::Timestamp;
use orm::jiff::civil::{Date, date};
use orm::prelude::*;

orm::schema! {
    Item
        amount Int
        maybeAmount Int Maybe
        weight Double
        maybeWeight Double Maybe
        price Centi
        maybePrice Centi Maybe
        label Text
        maybeLabel Text Maybe
        flag Bool
        maybeFlag Bool Maybe
        due Day
        maybeDue Day Maybe
        seen UTCTime
        maybeSeen UTCTime Maybe
}

/// A value of any type. Those of one type compare as the builder promises, with NULL least.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Cell {
    Null,
    Int(i64),
    Float(f64),
    Decimal(Decimal),
    Text(String),
    Bool(bool),
    Date(Date),
    Instant(Timestamp),
}

/// A row, or the rows of several sources side by side.
pub type Cells = Vec<Cell>;

/// What every random query gives, so that any can be the source or the branch of another.
pub type Row =
    (Option<i64>, Option<f64>, Option<Decimal>, Option<String>, Option<bool>, Option<Date>, Option<Timestamp>);

pub trait Datum: orm::Field + Clone + Debug + PartialOrd + Send + Sync + 'static {
    /// One of few values, so that they often tie.
    fn random(rng: &mut Rng) -> Self;
    fn into_cell(self) -> Cell;
    fn from_cell(cell: &Cell) -> Option<Self>;

    fn random_or_none(rng: &mut Rng) -> Option<Self> {
        (rng.u8(..10) >= 3).then(|| Self::random(rng))
    }
}

macro_rules! data {
    ($($variant:ident $type:ty = $values:expr;)*) => {$(
        impl Datum for $type {
            fn random(rng: &mut Rng) -> Self {
                rng.choice($values).unwrap()
            }

            fn into_cell(self) -> Cell {
                Cell::$variant(self)
            }

            fn from_cell(cell: &Cell) -> Option<Self> {
                match cell {
                    Cell::Null => None,
                    Cell::$variant(value) => Some(value.to_owned()),
                    other => panic!("{other:?} is no {}", stringify!($type)),
                }
            }
        }
    )*};
}

data! {
    Int i64 = [-7, -2, -1, 0, 0, 1, 1, 2, 3, 10];
    Float f64 = [-2.5, -1.0, -0.25, 0.0, 0.1, 0.5, 1.0, 1.5, 2.5, 10.0];
    Decimal Decimal = [-250, -100, -5, 0, 10, 20, 30, 100, 150, 999, 1000].map(|cents| Decimal::new(cents, 2));
    Text String = ["", " ", "a", "A", "a ", "ab", "aB", "b", "a%", "a_", "%", "a\\b", "é", "É", "😀", "10", "9", "-3", "it's"]
        .map(str::to_owned);
    Bool bool = [false, true];
    Date Date = [date(1969, 12, 31), date(2023, 12, 31), date(2024, 1, 1), date(2024, 2, 29), date(2024, 3, 1)];
    Instant Timestamp = [
        "1969-12-31T23:59:59.5Z",
        "2023-12-31T23:59:59.999999Z",
        "2024-01-01T00:00:00Z",
        "2024-01-01T00:00:00.25Z",
        "2024-02-29T12:30:45Z",
    ]
    .map(|text| text.parse().unwrap());
}

pub fn cell<T: Datum>(value: Option<T>) -> Cell {
    value.map_or(Cell::Null, T::into_cell)
}

pub fn cells(row: Row) -> Cells {
    vec![cell(row.0), cell(row.1), cell(row.2), cell(row.3), cell(row.4), cell(row.5), cell(row.6)]
}

pub fn random_row(rng: &mut Rng) -> Row {
    fn any<T: Datum>(rng: &mut Rng) -> Option<T> {
        T::random_or_none(rng)
    }
    (any(rng), any(rng), any(rng), any(rng), any(rng), any(rng), any(rng))
}

pub fn random_item(rng: &mut Rng) -> Item {
    let (maybe_amount, maybe_weight, maybe_price, maybe_label, maybe_flag, maybe_due, maybe_seen) = random_row(rng);
    Item {
        amount: Datum::random(rng),
        weight: Datum::random(rng),
        price: Datum::random(rng),
        label: Datum::random(rng),
        flag: Datum::random(rng),
        due: Datum::random(rng),
        seen: Datum::random(rng),
        maybe_amount,
        maybe_weight,
        maybe_price,
        maybe_label,
        maybe_flag,
        maybe_due,
        maybe_seen,
    }
}

/// How many cells an item has.
pub const ITEM_WIDTH: usize = 15;

/// How many cells a [`Row`] has.
pub const ROW_WIDTH: usize = 7;

/// The optional fields, then the required ones, then the key.
pub fn item_cells(Entity { id, record: i }: Entity<Item>) -> Cells {
    [
        cells((i.maybe_amount, i.maybe_weight, i.maybe_price, i.maybe_label, i.maybe_flag, i.maybe_due, i.maybe_seen)),
        cells((Some(i.amount), Some(i.weight), Some(i.price), Some(i.label), Some(i.flag), Some(i.due), Some(i.seen))),
        vec![Cell::Int(id.0)],
    ]
    .concat()
}

/// No NaN is ever made.
pub fn compare<T: PartialOrd>(left: &T, right: &T) -> Ordering {
    left.partial_cmp(right).unwrap()
}

pub fn sorted<T: PartialOrd>(mut values: Vec<T>) -> Vec<T> {
    values.sort_by(compare);
    values
}

pub fn distinct<T: PartialOrd>(values: Vec<T>) -> Vec<T> {
    let mut values = sorted(values);
    values.dedup();
    values
}
