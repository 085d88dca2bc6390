//! Date and time functions. The parts of an instant are those of UTC.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};

use super::operand::sealed::Seal;
use super::{Either, Expr, Like, Mix, Mixed, Operand, Widen};
use crate::Field;
use crate::tree::Func;

/// `Date`, `DateTime` or `Timestamp`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no date",
    label = "this needs a date, a date and time, or an instant"
)]
pub trait HasDate: Field {
    #[doc(hidden)]
    const SEAL: Seal;
}

/// `Time`, `DateTime` or `Timestamp`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no time of day",
    label = "this needs a time, a date and time, or an instant"
)]
pub trait HasTime: Field {
    #[doc(hidden)]
    const SEAL: Seal;
}

macro_rules! members {
    ($class:ident: $($type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl $class for $type {
            const SEAL: Seal = Seal;
        }
    )*};
}
members!(HasDate: Date, DateTime, Timestamp);
members!(HasTime: Time, DateTime, Timestamp);

/// The database's clock when the statement starts. SQLite's counts in milliseconds.
pub fn now() -> Expr<Timestamp> {
    Expr::call(Func::Now, Vec::new())
}

macro_rules! parts {
    ($($(#[$doc:meta])* $method:ident: $class:ident -> $result:ty = $func:ident;)*) => {
        on_expressions! {$(
            $(#[$doc])*
            pub fn $method(self) -> Expr<Like<T, $result>, L>
            where
                T::Base: $class,
            {
                Expr::call(Func::$func, vec![self.node()])
            }
        )*}
    };
}

parts! {
    /// The year.
    year: HasDate -> i64 = Year;
    /// The month, from 1 to 12.
    month: HasDate -> i64 = Month;
    /// The day of the month, from 1.
    day: HasDate -> i64 = Day;
    /// The day of the week, from 1 for Monday to 7 for Sunday.
    weekday: HasDate -> i64 = Weekday;
    /// The hour, from 0 to 23.
    hour: HasTime -> i64 = Hour;
    /// The minute.
    minute: HasTime -> i64 = Minute;
    /// The second, without its fraction.
    second: HasTime -> i64 = Second;
    /// The date alone.
    date: HasDate -> Date = Date;
    /// The Monday of its week.
    start_of_week: HasDate -> Date = StartOfWeek;
    /// The first day of its month.
    start_of_month: HasDate -> Date = StartOfMonth;
    /// The first day of its year.
    start_of_year: HasDate -> Date = StartOfYear;
}

on_expressions! {
    /// So many days later, or earlier if `days` is negative.
    pub fn add_days<O: Operand<i64>>(self, days: O) -> Expr<Widen<T, O::Null>, Mixed<L, O::Level>>
    where
        T::Base: HasDate,
        L: Mix<O::Level>,
    {
        Expr::call(Func::AddDays, vec![self.node(), days.into_operand()])
    }

    /// So many seconds later, or earlier if `seconds` is negative.
    pub fn add_seconds<O: Operand<i64>>(self, seconds: O) -> Expr<Widen<T, O::Null>, Mixed<L, O::Level>>
    where
        T::Base: HasDate + HasTime,
        L: Mix<O::Level>,
    {
        Expr::call(Func::AddSeconds, vec![self.node(), seconds.into_operand()])
    }

    /// How many days this date is after that of `earlier`. Times of day play no part.
    pub fn days_since<O: Operand<T::Base>>(self, earlier: O) -> Expr<Either<T, O::Null, i64>, Mixed<L, O::Level>>
    where
        T::Base: HasDate,
        L: Mix<O::Level>,
    {
        Expr::call(Func::DaysSince, vec![self.node(), earlier.into_operand()])
    }

    /// How many whole seconds this is after `earlier`.
    pub fn seconds_since<O: Operand<T::Base>>(self, earlier: O) -> Expr<Either<T, O::Null, i64>, Mixed<L, O::Level>>
    where
        T::Base: HasDate + HasTime,
        L: Mix<O::Level>,
    {
        Expr::call(Func::SecondsSince, vec![self.node(), earlier.into_operand()])
    }
}
