//! Arithmetic and casts.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use jiff::civil::Date;
use rust_decimal::Decimal;
use uuid::Uuid;

use super::operand::divisor;
use super::operand::sealed::Seal;
use super::unsigned::{computed, numbers};
use super::{Col, Expr, Level, Like, Mix, Operand, SqlType, Widen};
use crate::tree::{Func, Node};
use crate::{Field, Value};

/// A type that arithmetic, `sum` and `avg` work on: the integers, `f32`, `f64` and `Decimal`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a number, so the database cannot compute with it",
    label = "arithmetic, `sum` and `avg` need a number",
    note = "to join text use `.concat(…)`; for a key or a newtype around a number, call `.stored()` first"
)]
pub trait Number: Field {
    /// The type of its sum: `i64`, `f64` or `Decimal`.
    type Sum: Field;
    /// The type of its average: `Decimal` for decimals, and `f64` otherwise.
    type Average: Field;

    #[doc(hidden)]
    const SEAL: Seal;
}

/// A whole number.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an integer", label = "this needs an integer")]
pub trait Integer: Number {}

/// A number that can be rounded to decimal places exactly, which only `Decimal` is.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be rounded to decimal places exactly",
    label = "this needs a decimal",
    note = "round a float in Rust, or scale it and use `.round()`"
)]
pub trait Exact: Number {}

impl Exact for Decimal {}

/// The casts that give one answer on every back end.
///
/// Any number casts to `i64` (toward zero) and `f64`; an integer to `Decimal`; an integer, a decimal, a date or a UUID to
/// `String`; and `bool` to `i64`.
#[diagnostic::on_unimplemented(
    message = "the database cannot cast `{Self}` to `{U}` with one answer on every back end",
    note = "text becomes a number with `.parse_int()`, an instant a date with `.date()`, a key a number with `.stored()`"
)]
pub trait CastTo<U> {
    #[doc(hidden)]
    const SEAL: Seal;
}

macro_rules! casts {
    ($from:ty => $($to:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl CastTo<$to> for $from {
            const SEAL: Seal = Seal;
        }
    )*};
}

macro_rules! numbers {
    ($($type:ty),* => $sum:ty, $average:ty) => {$(
        #[diagnostic::do_not_recommend]
        impl Number for $type {
            type Sum = $sum;
            type Average = $average;
            const SEAL: Seal = Seal;
        }
        casts!($type => i64, f64);
    )*};
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        numbers!($type => i64, f64);
        casts!($type => Decimal, String);

        #[diagnostic::do_not_recommend]
        impl Integer for $type {}
    )*};
}

integers!(i8, i16, i32, i64, u8, u16, u32, u64);
numbers!(f32, f64 => f64, f64);
numbers!(Decimal => Decimal, Decimal);
casts!(Decimal => String);
casts!(Date => String);
casts!(Uuid => String);
casts!(bool => i64);

/// A random number from 0 up to but not including 1, new for each row.
pub fn random() -> Expr<f64> {
    Expr::call(Func::Random, Vec::new())
}

on_expressions! {
    /// The value as another type; see [`CastTo`].
    pub fn cast<U: Field>(self) -> Expr<Like<T, U>, L>
    where
        T::Base: CastTo<U>,
    {
        Expr::call(Func::Cast, numbers::<T>(vec![self.node()]))
    }

    /// The number without its sign.
    pub fn abs(self) -> Expr<T, L>
    where
        T::Base: Number,
    {
        Expr::new(computed::<T>(Func::Abs, vec![self.node()]))
    }

    /// The nearest whole number. A tie goes away from zero for a decimal, and to the even neighbour for a float.
    pub fn round(self) -> Expr<T, L>
    where
        T::Base: Number,
    {
        Expr::call(Func::Round, vec![self.node()])
    }

    /// The decimal rounded to `places` after the point. A tie goes away from zero.
    pub fn round_to(self, places: u32) -> Expr<T, L>
    where
        T::Base: Exact,
    {
        Expr::call(Func::RoundTo, vec![self.node(), Node::value(Value::Int(places.min(Decimal::MAX_SCALE).into()))])
    }

    /// The greatest whole number that is not above this.
    pub fn floor(self) -> Expr<T, L>
    where
        T::Base: Number,
    {
        Expr::call(Func::Floor, vec![self.node()])
    }

    /// The least whole number that is not below this.
    pub fn ceil(self) -> Expr<T, L>
    where
        T::Base: Number,
    {
        Expr::call(Func::Ceil, vec![self.node()])
    }
}

macro_rules! arithmetic {
    ($shell:ident) => {
        arithmetic!($shell: Add add Number, Null, std::convert::identity);
        arithmetic!($shell: Sub sub Number, Null, std::convert::identity);
        arithmetic!($shell: Mul mul Number, Null, std::convert::identity);
        arithmetic!($shell: Div div Number, Quotient, |node| divisor(node, O::IS_VALUE));
        arithmetic!($shell: Rem rem Integer, Quotient, |node| divisor(node, O::IS_VALUE));
        arithmetic!(i64, $shell);
        arithmetic!(f64, $shell);
        arithmetic!(Decimal, $shell);

        impl<T: SqlType<Base: Number>, L: Level> Neg for $shell<T, L> {
            type Output = Expr<T, L>;

            fn neg(self) -> Self::Output {
                Expr::new(computed::<T>(Func::Neg, vec![self.node()]))
            }
        }
    };
    ($shell:ident: $operator:ident $method:ident $class:ident, $null:ident, $check:expr) => {
        impl<T: SqlType<Base: $class>, L: Mix<O::Level>, O: Operand<T::Base>> $operator<O> for $shell<T, L> {
            type Output = Expr<Widen<T, O::$null>, L::Out>;

            fn $method(self, other: O) -> Self::Output {
                let operands = vec![self.node(), $check(other.into_operand())];
                Expr::new(computed::<Widen<T, O::$null>>(Func::$operator, operands))
            }
        }
    };
    ($value:ty, $shell:ident) => {
        arithmetic!($value, $shell: Add add -> T);
        arithmetic!($value, $shell: Sub sub -> T);
        arithmetic!($value, $shell: Mul mul -> T);
        arithmetic!($value, $shell: Div div -> Option<T::Base>);
    };
    ($value:ty, $shell:ident: $operator:ident $method:ident -> $result:ty) => {
        #[diagnostic::do_not_recommend]
        impl<T: SqlType<Base: Number>, L: Level> $operator<$shell<T, L>> for $value
        where
            Self: Operand<T::Base>,
        {
            type Output = Expr<$result, L>;

            fn $method(self, other: $shell<T, L>) -> Self::Output {
                Expr::new(computed::<$result>(Func::$operator, vec![self.into_operand(), other.node()]))
            }
        }
    };
}
arithmetic!(Col);
arithmetic!(Expr);
