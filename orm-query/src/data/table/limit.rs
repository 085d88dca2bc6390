//! What a column would change in a value without a word, so that it can be refused first.

use jiff::civil::Time;
use rust_decimal::Decimal;

use crate::data::convert::{to_datetime, to_decimal, to_float, to_int};
use crate::data::text_form::to_text;
use crate::{FieldError, Kind, Value};

/// The values that a column holds exactly.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    /// Text of at most this many characters. A column that pads does not keep spaces at the end.
    Characters { most: Option<u32>, pads: bool },
    /// At most this many bytes; exactly as many if the column pads.
    Bytes { most: u64, pads: bool },
    /// Numbers with at most `before` digits before the point, and `places` after it.
    Digits { before: Option<i32>, places: i32 },
    /// Floats of 32 or of 64 bits, which some columns also round to decimal places.
    Float { is_single: bool, places: Option<i32> },
    /// Times with this many digits after the second.
    Fraction(u32),
    /// Days, with no time.
    Day,
    /// The years that MySQL's `YEAR` does not take for an abbreviation.
    Year,
    /// One of these texts.
    Labels(Vec<String>),
    /// Some of these texts, in this order, with commas between them.
    Members(Vec<String>),
    /// Any text but that which looks like a number and is not how the number is written.
    NumericAffinity,
}

impl Limit {
    pub(crate) fn digits(total: Option<i32>, places: i32) -> Self {
        Self::Digits { before: total.map(|total| total.saturating_sub(places)), places }
    }

    /// The same for a field of this kind. An integer holds a time as Unix seconds.
    pub(crate) fn for_kind(self, kind: Kind) -> Self {
        match (kind, self) {
            (Kind::DateTime | Kind::Timestamp, Self::Digits { before: None, places: 0 }) => Self::Fraction(0),
            (_, limit) => limit,
        }
    }

    /// Refuses a value that the column would change. What it cannot read at all is left for the server to refuse.
    pub(crate) fn check(&self, value: &Value<'_>) -> Result<(), FieldError> {
        if value.is_null() {
            return Ok(());
        }
        let text = || to_text(value).unwrap_or_default();
        let problem = match *self {
            Self::Characters { most, pads } => check_characters(value, most, pads),
            Self::Bytes { most, pads } => {
                let length = if let Value::Bytes(bytes) = value { bytes.len() } else { text().len() } as u64;
                let wanted = if pads { "exactly" } else { "at most" };
                (length > most || (pads && length < most))
                    .then(|| format!("it holds {wanted} {most} bytes, and the value has {length}"))
            }
            Self::Digits { before, places } => check_digits(value, before, places),
            Self::Float { is_single, places } => check_float(value, is_single, places),
            Self::Fraction(digits) => (fraction_digits(&text()) > digits as usize).then(|| {
                let kept = if digits == 0 { "whole seconds".into() } else { format!("{digits} digits of a second") };
                format!("it keeps {kept}, and the value is finer; round the time first")
            }),
            Self::Day => to_datetime(value)
                .is_some_and(|moment| moment.time() != Time::MIN)
                .then(|| "it keeps only the day, and the value has a time".into()),
            Self::Year => (!matches!(to_int(value), Some(0 | 1901..=2155)) || text() == "0" && is_text(value))
                .then(|| "it holds only the years 1901 to 2155".into()),
            Self::Labels(ref labels) => {
                (!labels.iter().any(|label| *label == text())).then(|| format!("it holds only {}", labels.join(", ")))
            }
            Self::Members(ref members) => {
                let (text, mut left) = (text(), members.iter());
                (!text.is_empty() && !text.split(',').all(|part| left.any(|member| member == part)))
                    .then(|| format!("it holds only some of {}, in that order", members.join(",")))
            }
            Self::NumericAffinity => {
                is_respelled_number(&text()).then(|| "its type would turn this text into another number".into())
            }
        };
        problem.map_or(Ok(()), |problem| Err(problem.into()))
    }
}

fn is_text(value: &Value<'_>) -> bool {
    matches!(value, Value::Text(_))
}

fn check_characters(value: &Value<'_>, most: Option<u32>, pads: bool) -> Option<String> {
    let text = match value {
        Value::Bytes(bytes) => String::from_utf8_lossy(bytes),
        other => to_text(other)?,
    };
    if pads && text.ends_with(' ') {
        return Some("it does not keep spaces at the end of a text".into());
    }
    let most = most.filter(|&most| text.len() > most as usize)?;
    let length = text.chars().count();
    (length > most as usize).then(|| format!("it holds at most {most} characters, and the value has {length}"))
}

fn check_digits(value: &Value<'_>, before: Option<i32>, places: i32) -> Option<String> {
    let too_fine = |found: i64| format!("it keeps {places} decimal places, and the value has {found}");
    let Some(number) = to_decimal(value) else {
        // Past the 28 digits of a `Decimal`, or an amount of money with its sign.
        let text = match value {
            Value::Float(number) => number.to_string().into(),
            other => to_text(other)?,
        };
        if text.contains(['e', 'E']) && text.trim().parse::<f64>().is_ok() {
            return Some("it may round a number with an exponent; write the digits out".into());
        }
        let found = i64::try_from(fraction_digits(&text)).ok()?;
        return (found > i64::from(places)).then(|| too_fine(found));
    };
    let number = number.normalize();
    let written = number.mantissa().unsigned_abs().checked_ilog10().map_or(0, |log| log + 1);
    let found = i64::from(number.scale()) - trailing_zeros(number);
    if !number.is_zero() && found > i64::from(places) {
        return Some(too_fine(found.max(0)));
    }
    let before = before.filter(|&before| i64::from(written) - i64::from(number.scale()) > i64::from(before));
    before
        .filter(|_| !number.is_zero())
        .map(|before| format!("it keeps {before} digits before the point, and the value has more"))
}

/// A column can also round to tens or hundreds.
fn trailing_zeros(number: Decimal) -> i64 {
    let tenths = std::iter::successors(Some(number.mantissa()), |rest| Some(rest / 10));
    tenths.take_while(|rest| *rest != 0 && rest % 10 == 0).map(|_| 1).sum()
}

fn check_float(value: &Value<'_>, is_single: bool, places: Option<i32>) -> Option<String> {
    let float = if let Value::Float(number) = value { Some(*number) } else { to_float(value) };
    let is_exact = |float: f64| match value {
        // Text is read back in its shortest form.
        Value::Text(_) if is_single && (float as f32).to_string().parse() == Ok(float) => true,
        Value::Decimal(number) if to_decimal(&Value::Float(float)) != Some(*number) => false,
        _ => !is_single || f64::from(float as f32) == float,
    };
    let Some(float) = float.filter(|float| float.is_nan() || is_exact(*float)) else {
        let bits = if is_single { 32 } else { 64 };
        return (!is_text(value) || float.is_some())
            .then(|| format!("it keeps floats of {bits} bits, which would round the value"));
    };
    let shortest = if is_single { (float as f32).to_string() } else { float.to_string() };
    check_digits(&Value::Text(shortest.into()), None, places?)
}

/// How many digits follow the last point, but for zeros at their end.
fn fraction_digits(text: &str) -> usize {
    let after = text.rsplit_once('.').map_or("", |(_, after)| after);
    after.split(|letter: char| !letter.is_ascii_digit()).next().unwrap_or_default().trim_end_matches('0').len()
}

/// Whether a column of numeric affinity would give back another text.
pub fn is_respelled_number(text: &str) -> bool {
    let is_numeral = text.trim().bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    let Some(number) = text.trim().parse::<f64>().ok().filter(|_| is_numeral) else { return false };
    match text.parse::<i64>() {
        Ok(whole) => whole.to_string() != text,
        // SQLite compares a float with text by its first 15 digits.
        Err(_) => number.fract() == 0.0 || number.to_string() != text || text.len() > 16 || number.abs() < 1e-4,
    }
}
