//! Ranges of numbers and of times.

use std::fmt;
use std::hash::Hash;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::{self, RangeBounds};
use std::str::FromStr;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use rust_decimal::Decimal;

use super::literal::{self, invalid, stored_as_literal};
use crate::{Error, Field, FieldError, Stored, convert};

/// What a [`Range`] can be of: `i32`, `i64`, `Decimal`, and jiff's `Date`, `DateTime` and `Timestamp`.
#[diagnostic::on_unimplemented(
    message = "there is no range of `{Self}`",
    note = "a range is of i32, i64, Decimal, Date, DateTime or Timestamp"
)]
pub trait RangeBound: sealed::Point + Field + Copy + Ord + Hash {}

mod sealed {
    pub trait Point: Sized {
        /// PostgreSQL's name for a range of them.
        const RANGE_TYPE: &str;

        /// Whether each value has a next one.
        const IS_DISCRETE: bool = false;

        fn following(self) -> Option<Self> {
            None
        }

        /// The value as it is stored.
        fn kept(self) -> Self {
            self
        }
    }
}

macro_rules! bounds {
    ($($type:ty as $name:literal: $(following = $following:expr)? $(, kept = $kept:path)?;)*) => {$(
        impl RangeBound for $type {}

        impl sealed::Point for $type {
            const RANGE_TYPE: &str = $name;

            $(
                const IS_DISCRETE: bool = true;

                fn following(self) -> Option<Self> {
                    $following(self)
                }
            )?
            $(
                fn kept(self) -> Self {
                    $kept(self)
                }
            )?
        }
    )*};
}

bounds! {
    i32 as "int4range": following = |number: i32| number.checked_add(1);
    i64 as "int8range": following = |number: i64| number.checked_add(1);
    Date as "daterange": following = |date: Date| date.tomorrow().ok();
    Decimal as "numrange": ;
    DateTime as "tsrange": , kept = convert::cut_datetime;
    Timestamp as "tstzrange": , kept = convert::cut_timestamp;
}

/// One of PostgreSQL's ranges: the values between two bounds, each of which is included, excluded or absent.
///
/// Make one from a Rust range, as in `Range::from(1..5)`. It has the form that PostgreSQL would give it, so `1..=4` equals
/// `1..5`, and all ranges that hold nothing are equal. Times are cut to the microsecond, as in any column.
///
/// Its text, which serde uses too, is PostgreSQL's: `[1,5)`, `(,5)` or `empty`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Range<T: RangeBound> {
    /// `None` if it is empty.
    bounds: Option<(Bound<T>, Bound<T>)>,
}

impl<T: RangeBound> Range<T> {
    /// The values from `start` to `end`. As with Rust's ranges, there are none if the end comes first.
    pub fn new(start: Bound<T>, end: Bound<T>) -> Self {
        let start = match start.map(T::kept) {
            Excluded(before) if T::IS_DISCRETE => match before.following() {
                Some(first) => Included(first),
                None => return Self::empty(),
            },
            other => other,
        };
        let end = match end.map(T::kept) {
            Included(last) => last.following().map_or(Included(last), Excluded),
            other => other,
        };
        let is_empty = match (start, end) {
            (Included(first), Included(last)) => first > last,
            (Included(low) | Excluded(low), Included(high) | Excluded(high)) => low >= high,
            (Unbounded, _) | (_, Unbounded) => false,
        };
        Self { bounds: (!is_empty).then_some((start, end)) }
    }

    /// The range that holds nothing.
    pub const fn empty() -> Self {
        Self { bounds: None }
    }

    /// The range that holds everything.
    pub const fn unbounded() -> Self {
        Self { bounds: Some((Unbounded, Unbounded)) }
    }

    /// Whether it holds nothing.
    pub const fn is_empty(&self) -> bool {
        self.bounds.is_none()
    }

    /// Its start and its end, unless it is empty. Of integers and dates, the start is included and the end is not.
    pub const fn bounds(&self) -> Option<(Bound<T>, Bound<T>)> {
        self.bounds
    }

    /// Whether it holds `value`.
    pub fn contains(&self, value: &T) -> bool {
        self.bounds.is_some_and(|bounds| bounds.contains(value))
    }

    fn check_end(&self) -> Result<(), FieldError> {
        match self.bounds {
            Some((_, Included(_))) if T::IS_DISCRETE => {
                Err("a range cannot end with the greatest value of its type; leave it without an end".into())
            }
            _ => Ok(()),
        }
    }
}

macro_rules! from_rust {
    ($($type:ty),*) => {$(
        impl<T: RangeBound> From<$type> for Range<T> {
            fn from(range: $type) -> Self {
                Self::new(range.start_bound().cloned(), range.end_bound().cloned())
            }
        }
    )*};
}
from_rust!(
    ops::Range<T>,
    ops::RangeInclusive<T>,
    ops::RangeFrom<T>,
    ops::RangeTo<T>,
    ops::RangeToInclusive<T>,
    ops::RangeFull,
    (Bound<T>, Bound<T>)
);

impl<T: RangeBound> fmt::Display for Range<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((start, end)) = self.bounds else { return f.pad("empty") };
        let text = |bound: Bound<T>| match bound {
            Included(at) | Excluded(at) => at.to_value().ok().and_then(|at| Some(literal::write(&at)?.into_owned())),
            Unbounded => None,
        };
        let open = if matches!(start, Included(_)) { '[' } else { '(' };
        let close = if matches!(end, Included(_)) { ']' } else { ')' };
        f.pad(&format!("{open}{},{}{close}", text(start).unwrap_or_default(), text(end).unwrap_or_default()))
    }
}

impl<T: RangeBound> FromStr for Range<T> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("empty") {
            return Ok(Self::empty());
        }
        let inside = text.strip_prefix(['[', '(']).and_then(|rest| rest.strip_suffix([']', ')']));
        let (start, end) = (inside.and_then(|inside| inside.split_once(',')))
            .ok_or_else(|| invalid("the text is not a range, such as [1,5)"))?;
        Ok(Self::new(read_bound(start, text.starts_with('['))?, read_bound(end, text.ends_with(']'))?))
    }
}

fn read_bound<T: RangeBound>(text: &str, is_included: bool) -> Result<Bound<T>, Error> {
    let text = text.trim();
    if text.is_empty() {
        return Ok(Unbounded);
    }
    let value = literal::read(text.trim_matches('"').to_owned(), T::Stored::KIND).and_then(T::from_value);
    let value = value.map_err(|_| invalid("a bound of the range is infinite, or is not of the range's type"))?;
    Ok(if is_included { Included(value) } else { Excluded(value) })
}

stored_as_literal!([T: RangeBound] Range<T>, T::RANGE_TYPE, Self::check_end);

impl<T: RangeBound> super::Element for Range<T> {}
