//! The number in a `u64`'s bits, and what arithmetic on it needs beyond that of decimals.

use orm_query::FieldError;
use rust_decimal::Decimal;

use super::decimal::{answer, operand};
use super::{Answer, Computed, Function, Operands, overflow};

pub(super) const ALL: &[Function] = &[
    ("orm_unsigned", 1, |args| Ok(answer(args.get::<i64>(0)?.cast_unsigned().into()))),
    ("orm_unsigned_bits", 1, |args| Ok(u64::try_from(whole(args, 0)?).map_err(|_| overflow())?.cast_signed().into())),
    ("orm_whole_div", 2, |args| divided(args, i128::checked_div)),
    ("orm_whole_rem", 2, |args| divided(args, i128::checked_rem)),
];

fn whole(args: &Operands<'_>, at: usize) -> Result<i128, FieldError> {
    Ok(operand(args, at)?.trunc().mantissa())
}

fn divided(args: &Operands<'_>, divide: fn(i128, i128) -> Option<i128>) -> Computed {
    let Some(result) = divide(whole(args, 0)?, whole(args, 1)?) else { return Ok(Answer::Null) };
    Ok(answer(Decimal::try_from_i128_with_scale(result, 0).map_err(|_| overflow())?))
}
