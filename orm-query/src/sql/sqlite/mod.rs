//! What SQLite can hold, and how it keeps decimals and times.

mod handling;

use rust_decimal::Decimal;

pub use crate::data::table::is_respelled_number;
pub use handling::ColumnType;

use crate::Value;
use crate::convert::{to_decimal, to_float, to_int, year};

/// What about `value` SQLite cannot hold, if anything.
#[inline]
pub(super) fn cannot_hold(value: &Value<'_>) -> Option<&'static str> {
    match value {
        Value::Float(number) if number.is_nan() => Some("NaN"),
        Value::Decimal(number) if exact_number(*number).is_none() => {
            Some("this decimal exactly: it keeps whole numbers of 64 bits, and others to about 15 digits")
        }
        // Dates are compared as text.
        _ if year(value).is_some_and(|year| year < 1) => Some("a year before 1"),
        _ => None,
    }
}

/// The INTEGER or REAL that SQLite stores for a decimal, if it reads back as the same decimal.
pub fn exact_number(number: Decimal) -> Option<Value<'static>> {
    let exact = Value::Decimal(number);
    if let Some(whole) = to_int(&exact) {
        return Some(Value::Int(whole));
    }
    to_float(&exact).map(Value::Float).filter(|float| to_decimal(float) == Some(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_is_stored_only_if_it_reads_back_the_same() {
        assert_eq!(exact_number("12345678901234567.89".parse().unwrap()), None);
        assert_eq!(exact_number("12.34".parse().unwrap()), Some(Value::Float(12.34)));
    }
}
