//! Exact decimal arithmetic.
//!
//! A result is the INTEGER or REAL that would be stored for it, or text if neither is exact. So each decimal has one
//! form, and equality, `DISTINCT` and `GROUP BY` need no help; only ordering does, from `orm_decimal_key`.

use orm_query::sql::sqlite;
use orm_query::{FieldError, Value};
use rusqlite::functions::{Aggregate, Context, WindowAggregate};
use rust_decimal::{Decimal, RoundingStrategy};

use super::{Answer, Computed, Function, Operands, failed};

/// The places that a quotient or a mean keeps, on every back end.
const QUOTIENT_PLACES: u32 = 12;

pub(super) const ALL: &[Function] = &[
    ("orm_decimal", 1, |args| Ok(answer(operand(args, 0)?))),
    ("orm_decimal_key", 1, |args| Ok(key(operand(args, 0)?).into())),
    ("orm_decimal_add", 2, |args| add(operand(args, 0)?, operand(args, 1)?).map(answer)),
    ("orm_decimal_sub", 2, |args| add(operand(args, 0)?, -operand(args, 1)?).map(answer)),
    ("orm_decimal_mul", 2, |args| multiply(operand(args, 0)?, operand(args, 1)?).map(answer)),
    ("orm_decimal_div", 2, |args| divide(operand(args, 0)?, operand(args, 1)?)),
    ("orm_decimal_abs", 1, |args| Ok(answer(operand(args, 0)?.abs()))),
    ("orm_decimal_floor", 1, |args| Ok(answer(operand(args, 0)?.floor()))),
    ("orm_decimal_ceil", 1, |args| Ok(answer(operand(args, 0)?.ceil()))),
    ("orm_decimal_truncate", 1, |args| Ok(answer(operand(args, 0)?.trunc()))),
    ("orm_decimal_round", 2, rounded),
    ("orm_decimal_store", 2, |args| match rounded(args)? {
        Answer::Text(_) => Err("SQLite cannot hold the resulting decimal exactly".into()),
        number => Ok(number),
    }),
];

pub(super) fn operand(args: &Operands<'_>, at: usize) -> Result<Decimal, FieldError> {
    match args.value(at) {
        Value::Bytes(bytes) => from_key(&bytes).ok_or_else(|| "found bytes where a decimal is needed".into()),
        _ => args.get(at),
    }
}

pub(super) fn answer(number: Decimal) -> Answer {
    let number = number.normalize();
    match sqlite::exact_number(number) {
        Some(Value::Int(whole)) => whole.into(),
        Some(Value::Float(exact)) => exact.into(),
        _ => number.to_string().into(),
    }
}

fn too_long() -> FieldError {
    "the result has more digits than a decimal holds".into()
}

/// `Decimal`'s own operators round when they run out of digits, which shows as a smaller scale.
fn add(a: Decimal, b: Decimal) -> Result<Decimal, FieldError> {
    let (a, b) = (a.normalize(), b.normalize());
    a.checked_add(b).filter(|sum| sum.is_zero() || sum.scale() >= a.scale().max(b.scale())).ok_or_else(too_long)
}

fn multiply(a: Decimal, b: Decimal) -> Result<Decimal, FieldError> {
    let (mut digits, mut scale) = (a.mantissa().checked_mul(b.mantissa()).ok_or_else(too_long)?, a.scale() + b.scale());
    while scale > 0 && digits % 10 == 0 {
        (digits, scale) = (digits / 10, scale - 1);
    }
    Decimal::try_from_i128_with_scale(digits, scale).map_err(|_| too_long())
}

fn divide(a: Decimal, b: Decimal) -> Computed {
    if b.is_zero() {
        return Ok(Answer::Null);
    }
    let quotient = a.checked_div(b).ok_or_else(too_long)?;
    if quotient.scale() < QUOTIENT_PLACES && multiply(quotient, b).ok() != Some(a) {
        return Err(too_long());
    }
    Ok(answer(quotient.round_dp_with_strategy(QUOTIENT_PLACES, RoundingStrategy::MidpointAwayFromZero)))
}

fn rounded(args: &Operands<'_>) -> Computed {
    let places = u32::try_from(args.get::<i64>(1)?)?;
    Ok(answer(operand(args, 0)?.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero)))
}

/// Bytes that sort as the numbers do: the whole part, and then the fraction in units of the last possible place.
fn key(number: Decimal) -> Vec<u8> {
    let unit = 10_i128.pow(number.scale());
    let (whole, fraction) = (number.mantissa().div_euclid(unit), number.mantissa().rem_euclid(unit));
    let fraction = fraction * 10_i128.pow(Decimal::MAX_SCALE.saturating_sub(number.scale()));
    [(whole ^ i128::MIN).to_be_bytes(), fraction.to_be_bytes()].concat()
}

fn from_key(key: &[u8]) -> Option<Decimal> {
    let (whole, fraction) = key.split_first_chunk()?;
    let whole = Decimal::try_from_i128_with_scale(i128::from_be_bytes(*whole) ^ i128::MIN, 0).ok()?;
    let fraction =
        Decimal::try_from_i128_with_scale(i128::from_be_bytes(fraction.try_into().ok()?), Decimal::MAX_SCALE);
    whole.checked_add(fraction.ok()?.normalize())
}

/// `sum` and `avg`, as aggregates and over windows.
pub(super) struct Total {
    pub is_mean: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Running {
    sum: Decimal,
    count: i64,
}

impl Running {
    fn change(&mut self, context: &Context<'_>, sign: i64) -> rusqlite::Result<()> {
        let args = Operands(context);
        if !args.value(0).is_null() {
            let signed = |number: Decimal| if sign < 0 { -number } else { number };
            self.sum = operand(&args, 0).and_then(|number| add(self.sum, signed(number))).map_err(failed)?;
            self.count += sign;
        }
        Ok(())
    }
}

impl Total {
    fn of(&self, running: Option<Running>) -> rusqlite::Result<Answer> {
        match running.filter(|running| running.count > 0) {
            None => Ok(Answer::Null),
            Some(Running { sum, count }) if self.is_mean => divide(sum, count.into()).map_err(failed),
            Some(Running { sum, .. }) => Ok(answer(sum)),
        }
    }
}

impl Aggregate<Running, Answer> for Total {
    fn init(&self, _: &mut Context<'_>) -> rusqlite::Result<Running> {
        Ok(Running::default())
    }

    fn step(&self, context: &mut Context<'_>, running: &mut Running) -> rusqlite::Result<()> {
        running.change(context, 1)
    }

    fn finalize(&self, _: &mut Context<'_>, running: Option<Running>) -> rusqlite::Result<Answer> {
        self.of(running)
    }
}

impl WindowAggregate<Running, Answer> for Total {
    fn value(&self, running: Option<&mut Running>) -> rusqlite::Result<Answer> {
        self.of(running.copied())
    }

    fn inverse(&self, context: &mut Context<'_>, running: &mut Running) -> rusqlite::Result<()> {
        running.change(context, -1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_sort_as_their_numbers_and_read_back() {
        let texts = ["-10", "-9.5", "-0.0000000000000000000000000001", "0", "9.5", "10", "12345678901234567.89"];
        let mut numbers: Vec<Decimal> = texts.iter().map(|text| text.parse().unwrap()).collect();
        numbers.insert(0, Decimal::MIN);
        numbers.push(Decimal::MAX);
        let keys: Vec<_> = numbers.iter().copied().map(key).collect();
        assert!(keys.is_sorted_by(|a, b| a < b));
        assert_eq!(keys.iter().map(|key| from_key(key).unwrap()).collect::<Vec<_>>(), numbers);
    }

    #[test]
    fn a_result_that_would_be_rounded_is_refused() {
        let tiny: Decimal = "0.0000000000000001".parse().unwrap();
        assert!(multiply(tiny, tiny).is_err());
        assert!(add(Decimal::from(i64::MAX), tiny).is_err());
        assert!(divide(Decimal::MAX, Decimal::from(11)).is_err());
    }
}
