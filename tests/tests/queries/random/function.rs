//! The functions of numbers, text and dates, each beside its meaning in Rust.

use orm::Decimal;
use orm::jiff::civil::{Date, DateTime};
use orm::jiff::tz::Offset;
use orm::jiff::{SignedDuration, Timestamp, ToSpan};
use orm::rust_decimal::RoundingStrategy::MidpointAwayFromZero;

use super::data::Datum;
use super::expression::{Computed, Maker};
use super::term::{Form, Scope, Term};

/// The Rust value zero is refused as a divisor, and an expression that is zero gives `None`.
fn divisor<T: Computed + Default>(maker: &mut Maker, scope: &Scope, depth: u8) -> Term<T> {
    let term = maker.term::<T>(scope, depth);
    let is_value = matches!(term.form, Form::Value(_) | Form::OptionalValue(_));
    let form = if is_value && term.eval(&[]) == Some(T::default()) {
        with_expr!(term, |expr| expr.into())
    } else {
        term.form.clone()
    };
    Term::new(form, move |row| term.eval(row).filter(|value| *value != T::default()))
}

/// What all numbers have.
macro_rules! arithmetic {
    ($maker:ident, $scope:ident, $depth:ident, $divide:expr) => {{
        let (a, b) = ($maker.term::<Self>($scope, $depth), $maker.term::<Self>($scope, $depth));
        match $maker.rng.u8(..9) {
            0 | 1 => binary!(a, b, |x, y| x + y, Some(x + y)),
            2 | 3 => binary!(a, b, |x, y| x - y, Some(x - y)),
            4 => binary!(a, b, |x, y| x * y, Some(x * y)),
            5 | 6 => binary!(a, divisor::<Self>($maker, $scope, $depth), |x, y| x / y, Some($divide(x, y))),
            7 => unary!(a, |x| -x, -x),
            _ => unary!(a, |x| x.abs(), x.abs()),
        }
    }};
}

fn utc(instant: Timestamp) -> DateTime {
    Offset::UTC.to_datetime(instant)
}

impl Computed for i64 {
    fn function(maker: &mut Maker, scope: &Scope, depth: u8) -> Term<Self> {
        match maker.rng.u8(..22) {
            0 => {
                binary!(maker.term::<i64>(scope, depth), divisor::<i64>(maker, scope, depth), |x, y| x % y, Some(x % y))
            }
            1 => unary!(maker.term::<f64>(scope, depth), |x| x.cast::<i64>(), x as i64),
            2 => unary!(maker.term::<Decimal>(scope, depth), |x| x.cast::<i64>(), x.trunc().try_into().unwrap()),
            3 => unary!(maker.term::<bool>(scope, depth), |x| x.cast::<i64>(), x.into()),
            4 => unary!(maker.term::<String>(scope, depth), |x| x.length(), x.chars().count() as i64),
            5 => {
                let text = maker.term::<String>(scope, depth);
                let digits = |text: &String| text.trim_start_matches(['+', '-']).len() <= 18;
                Term::new(text.optional().parse_int().into(), move |row| text.eval(row).filter(digits)?.parse().ok())
            }
            6 => maker.count(scope, depth),
            7..=9 => maker.part_of_time(scope, depth),
            _ => arithmetic!(maker, scope, depth, |x, y| x / y),
        }
    }

    fn is_in_range(&self) -> bool {
        self.abs() < 3_000_000_000
    }
}

impl Computed for f64 {
    fn function(maker: &mut Maker, scope: &Scope, depth: u8) -> Term<Self> {
        match maker.rng.u8(..12) {
            0 => unary!(maker.term::<f64>(scope, depth), |x| x.round(), x.round_ties_even()),
            1 => unary!(maker.term::<f64>(scope, depth), |x| x.floor(), x.floor()),
            2 => unary!(maker.term::<f64>(scope, depth), |x| x.ceil(), x.ceil()),
            3 => unary!(maker.term::<i64>(scope, depth), |x| x.cast::<f64>(), x as f64),
            4 => unary!(maker.term::<Decimal>(scope, depth), |x| x.cast::<f64>(), x.to_string().parse().unwrap()),
            _ => arithmetic!(maker, scope, depth, |x, y| x / y),
        }
    }

    fn is_in_range(&self) -> bool {
        self.abs() < 1e12
    }
}

/// A quotient of decimals has twelve places.
pub fn quotient(dividend: Decimal, divisor: Decimal) -> Decimal {
    (dividend / divisor).round_dp_with_strategy(12, MidpointAwayFromZero)
}

impl Computed for Decimal {
    fn function(maker: &mut Maker, scope: &Scope, depth: u8) -> Term<Self> {
        let rounded = |x: Decimal, places| x.round_dp_with_strategy(places, MidpointAwayFromZero);
        match maker.rng.u8(..12) {
            0 => unary!(maker.term::<Decimal>(scope, depth), |x| x.round(), rounded(x, 0)),
            1 => unary!(maker.term::<Decimal>(scope, depth), |x| x.round_to(1), rounded(x, 1)),
            2 => unary!(maker.term::<Decimal>(scope, depth), |x| x.floor(), x.floor()),
            3 => unary!(maker.term::<Decimal>(scope, depth), |x| x.ceil(), x.ceil()),
            4 => unary!(maker.term::<i64>(scope, depth), |x| x.cast::<Decimal>(), x.into()),
            _ => arithmetic!(maker, scope, depth, quotient),
        }
    }

    fn is_in_range(&self) -> bool {
        self.abs() < Decimal::from(1_000_000_000) && self.normalize().scale() <= 18
    }
}

fn characters(text: &str, skip: usize, length: u32) -> String {
    text.chars().skip(skip).take(length as usize).collect()
}

impl Computed for String {
    fn function(maker: &mut Maker, scope: &Scope, depth: u8) -> Term<Self> {
        let (a, skip, length) = (maker.term::<String>(scope, depth), maker.rng.u32(..3), maker.rng.u32(..4));
        match maker.rng.u8(..15) {
            0 => unary!(a, |x| x.lower(), x.to_lowercase()),
            1 => unary!(a, |x| x.upper(), x.to_uppercase()),
            2 => unary!(a, |x| x.trim(), x.trim().to_owned()),
            3 => unary!(a, |x| x.trim_start(), x.trim_start().to_owned()),
            4 => unary!(a, |x| x.trim_end(), x.trim_end().to_owned()),
            5 => unary!(a, |x| x.left(length), characters(&x, 0, length)),
            6 => unary!(
                a,
                |x| x.right(length),
                characters(&x, x.chars().count().saturating_sub(length as usize), length)
            ),
            7 => unary!(a, |x| x.substring(skip, length), characters(&x, skip as usize, length)),
            8 => unary!(maker.term::<i64>(scope, depth), |x| x.cast::<String>(), x.to_string()),
            9 => unary!(maker.term::<Decimal>(scope, depth), |x| x.cast::<String>(), x.normalize().to_string()),
            10 => unary!(maker.term::<Date>(scope, depth), |x| x.cast::<String>(), x.to_string()),
            11 => {
                let (from, to) = (maker.term::<String>(scope, 0), maker.term::<String>(scope, 0));
                let form = with_expr!(a, |x| with_expr!(from, |y| with_operand!(to, |z| x.replace(y, z).into())));
                Term::new(form, move |row| {
                    let (text, from, to) = (a.eval(row)?, from.eval(row)?, to.eval(row)?);
                    Some(if from.is_empty() { text } else { text.replace(&from, &to) })
                })
            }
            _ => binary!(a, maker.term::<String>(scope, depth), |x, y| x.concat(y), Some(x + &y)),
        }
    }
}

impl Computed for Date {
    fn function(maker: &mut Maker, scope: &Scope, depth: u8) -> Term<Self> {
        let (day, instant) = (maker.term::<Date>(scope, depth), maker.term::<Timestamp>(scope, depth));
        let monday = |day: Date| day - day.weekday().to_monday_zero_offset().days();
        match maker.rng.u8(..8) {
            0 => unary!(day, |x| x.start_of_week(), monday(x)),
            1 => unary!(day, |x| x.start_of_month(), x.first_of_month()),
            2 => unary!(day, |x| x.start_of_year(), x.first_of_year()),
            3 => unary!(instant, |x| x.date(), utc(x).date()),
            4 => unary!(instant, |x| x.start_of_week(), monday(utc(x).date())),
            5 => unary!(instant, |x| x.start_of_month(), utc(x).date().first_of_month()),
            _ => binary!(day, maker.days(scope, depth), |x, y| x.add_days(y), Some(x + y.days())),
        }
    }
}

impl Computed for Timestamp {
    fn function(maker: &mut Maker, scope: &Scope, depth: u8) -> Term<Self> {
        let (instant, count) = (maker.term::<Timestamp>(scope, depth), maker.days(scope, depth));
        if maker.rng.bool() {
            binary!(instant, count, |x, y| x.add_days(y), Some(x + SignedDuration::from_hours(24 * y)))
        } else {
            binary!(instant, count, |x, y| x.add_seconds(y), Some(x + SignedDuration::from_secs(y)))
        }
    }
}

fn is_like(text: &[char], pattern: &[char]) -> bool {
    match pattern {
        [] => text.is_empty(),
        ['%', rest @ ..] => (0..=text.len()).any(|skip| is_like(&text[skip..], rest)),
        ['_', rest @ ..] => !text.is_empty() && is_like(&text[1..], rest),
        ['\\', letter, rest @ ..] | [letter, rest @ ..] => text.first() == Some(letter) && is_like(&text[1..], rest),
    }
}

fn like(text: &str, pattern: &str) -> bool {
    is_like(&Vec::from_iter(text.chars()), &Vec::from_iter(pattern.chars()))
}

impl Maker {
    /// Few enough to stay within every back end's calendar.
    fn days(&mut self, scope: &Scope, depth: u8) -> Term<i64> {
        if depth == 0 && self.rng.bool() {
            return Term::value(i64::random(&mut self.rng));
        }
        unary!(self.term::<i64>(scope, depth), |x| x % 400, x % 400)
    }

    fn part_of_time(&mut self, scope: &Scope, depth: u8) -> Term<i64> {
        let (day, instant) = (self.term::<Date>(scope, depth), self.term::<Timestamp>(scope, depth));
        let days = |later: Date, earlier| Some(i64::from(later.since(earlier).unwrap().get_days()));
        match self.rng.u8(..11) {
            0 => unary!(day, |x| x.year(), x.year().into()),
            1 => unary!(day, |x| x.month(), x.month().into()),
            2 => unary!(day, |x| x.weekday(), x.weekday().to_monday_one_offset().into()),
            3 => unary!(instant, |x| x.day(), utc(x).day().into()),
            4 => unary!(instant, |x| x.weekday(), utc(x).weekday().to_monday_one_offset().into()),
            5 => unary!(instant, |x| x.hour(), utc(x).hour().into()),
            6 => unary!(instant, |x| x.minute(), utc(x).minute().into()),
            7 => unary!(instant, |x| x.second(), utc(x).second().into()),
            8 => binary!(day, self.term::<Date>(scope, depth), |x, y| x.days_since(y), days(x, y)),
            9 => binary!(instant, self.term::<Timestamp>(scope, 0), |x, y| x.days_since(y), {
                days(utc(x).date(), utc(y).date())
            }),
            _ => binary!(instant, self.term::<Timestamp>(scope, 0), |x, y| x.seconds_since(y), {
                Some(x.duration_since(y).as_secs())
            }),
        }
    }

    pub fn text_search(&mut self, scope: &Scope, depth: u8) -> Term<bool> {
        let (text, part) = (self.term::<String>(scope, depth), self.term::<String>(scope, depth));
        let pieces = ["%", "%", "_", "a", "A", "b", "é", " ", "\\%", "\\_", "\\\\", "\\"];
        let pattern = Term::value((0..self.rng.u8(..4)).map(|_| self.rng.choice(pieces).unwrap()).collect::<String>());
        match self.rng.u8(..5) {
            0 => test_of!(text, part, |x, y| x.contains(y), x.contains(&y)),
            1 => test_of!(text, part, |x, y| x.starts_with(y), x.starts_with(&y)),
            2 => test_of!(text, part, |x, y| x.ends_with(y), x.ends_with(&y)),
            3 => test_of!(text, pattern, |x, y| x.like(y), like(&x, &y)),
            _ => test_of!(text, pattern, |x, y| x.ilike(y), like(&x.to_lowercase(), &y.to_lowercase())),
        }
    }
}
