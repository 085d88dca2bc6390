//! Times in our one layout, and arithmetic on them that keeps microseconds.

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use orm_query::{Value, convert};

use super::{Computed, Function, Operands, overflow};

const SECONDS_IN_A_DAY: i64 = 86_400;

pub(super) const ALL: &[Function] = &[
    ("orm_datetime", 1, |args| stored(&Value::DateTime(args.get(0)?))),
    ("orm_date", 1, |args| stored(&Value::Date(args.get::<DateTime>(0)?.date()))),
    ("orm_time", 1, |args| stored(&Value::Time(args.get::<Time>(0)?))),
    ("orm_add_days", 2, |args| later(args, SECONDS_IN_A_DAY)),
    ("orm_add_seconds", 2, |args| later(args, 1)),
    ("orm_seconds_between", 2, |args| Ok(args.get::<DateTime>(0)?.duration_until(args.get(1)?).as_secs().into())),
];

fn stored(value: &Value<'_>) -> Computed {
    Ok(convert::stored_text(&convert::cut(value.borrowed())).into())
}

fn later(args: &Operands<'_>, unit: i64) -> Computed {
    let step = SignedDuration::from_secs(args.get::<i64>(1)?.checked_mul(unit).ok_or_else(overflow)?);
    let moment = args.get::<DateTime>(0)?.checked_add(step).ok().filter(|moment| moment.year() >= 1);
    stored(&Value::DateTime(moment.ok_or_else(overflow)?))
}
