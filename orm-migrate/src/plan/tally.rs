//! Judging values one by one, since no database can be asked which of them would convert.

use jiff::civil::{DateTime, Time};
use orm_query::types::{Inet, array};
use orm_query::{Kind, Value, convert};
use orm_schema::Storage;
use serde_json::Value as Json;

use crate::catalog::kind_of_element;
use crate::flavour::flavour;
use crate::number::Number;
use crate::{Class, Content, Conversion, Probe, Problem, Test};

/// What became of the values that a [`Test::Values`](crate::Test::Values) probe gave.
#[derive(Debug, Default)]
pub struct Tally {
    altered: u64,
    failed: u64,
}

impl Tally {
    /// Counts one value.
    pub fn add(&mut self, conversion: &Conversion, value: Value<'_>) {
        match conversion.is_exact(value) {
            Some(true) => {}
            Some(false) => self.altered += 1,
            None => self.failed += 1,
        }
    }

    /// The problems that the values make for the change that `probe` is about.
    pub fn problems(&self, probe: &Probe) -> impl Iterator<Item = Problem> + use<> {
        let failed = Test::unconvertible().problem(&probe.subject, self.failed);
        failed.into_iter().chain(Test::altered().problem(&probe.subject, self.altered))
    }
}

impl Conversion {
    /// Whether the value survives unchanged; `None` if it does not convert at all.
    fn is_exact(&self, value: Value<'_>) -> Option<bool> {
        let fits = |length: usize, most: Option<u32>| most.is_none_or(|most| length <= most as usize).then_some(true);
        if let (Value::Bytes(bytes), Class::Bytes(most)) = (&value, self.to) {
            return fits(bytes.len(), most);
        }
        let Ok(Value::Text(text)) = convert::coerce(value, Kind::Text) else { return None };
        match Content::of(&self.sql_type) {
            Some(Content::Inet) => return is_address(&text).then_some(true),
            Some(Content::Array(element)) => self.is_array_of(element, &text).then_some(())?,
            None => {}
        }
        match self.to {
            Class::Text(_) if !flavour(self.dialect).holds_text(&text) => None,
            Class::Text(most) if !self.counts_bytes() => fits(text.chars().count(), most),
            Class::Text(most) | Class::Bytes(most) => fits(text.len(), most),
            Class::Bool if self.is_from_text() => {
                ["0", "1", "true", "false"].iter().any(|word| word.eq_ignore_ascii_case(&text)).then_some(true)
            }
            Class::Bool => matches!(Number::parse(&text)?.to_integer(), Some(0 | 1)).then_some(true),
            Class::Int { .. } | Class::Decimal(_) | Class::Float(_) => self.is_exact_number(&text),
            Class::Date => Some(self.moment(&text)?.time() == Time::MIN),
            Class::Timestamp(places) => Some(has_places(self.moment(&text)?.time(), places)),
            Class::Time(places) => {
                let time = text.parse().ok().filter(|_| has_shape(&text, "00:00:00.000000000", 5))?;
                Some(has_places(time, places))
            }
            Class::Uuid => (text.len() == 36 && convert::coerce(Value::Text(text), Kind::Uuid).is_ok()).then_some(true),
            Class::Json => {
                let json = serde_json::from_str::<serde_json::Value>(&text).ok()?;
                let repeats_key = self.parses_json() && written_keys(&text) != written_keys(&json.to_string());
                let may_round = flavour(self.dialect).may_misread_json(&text);
                Value::Json(text).check(self.dialect).is_ok().then_some(!repeats_key && !may_round)
            }
            Class::Other => Some(true),
        }
    }

    /// Whether the JSON is what writing an array of such elements would give. No step changes the elements.
    fn is_array_of(&self, element: Storage, text: &str) -> bool {
        let Ok(items) = serde_json::from_str::<Vec<Json>>(text) else { return false };
        let Ok(values) = array::elements(Value::Json(text.into()), kind_of_element(element)) else { return false };
        let fits = |value: &Value<'_>| match (value, element) {
            (Value::Int(number), Storage::Int32) => i32::try_from(*number).is_ok(),
            (Value::Text(text), Storage::Inet) => is_address(text),
            (Value::Decimal(number), Storage::Decimal { precision, scale }) => Number::parse(&number.to_string())
                .is_some_and(|number| {
                    number.rounded(scale) == number && number.whole_digits() <= precision.saturating_sub(scale) as usize
                }),
            _ => true,
        };
        // Nothing tells the tagged list `["sun"]`, which holds `un`, from an array.
        let mut present = items.iter().filter(|item| !item.is_null()).peekable();
        let may_be_tagged = matches!(self.from, Class::Text(_))
            && present.peek().is_some()
            && present.all(|item| item.as_str().is_some_and(|text| text.starts_with('s')));
        let same = |(new, old): (&Json, &Json)| match (new.as_number(), old.as_number()) {
            (Some(new), Some(old)) => Number::parse(&new.to_string()) == Number::parse(&old.to_string()),
            _ => new == old,
        };
        !may_be_tagged
            && values.iter().all(fits)
            && matches!(array::write(values.into_iter().map(Ok)), Ok(Value::Json(written))
                if serde_json::from_str::<Vec<Json>>(&written).is_ok_and(|written| written.iter().zip(&items).all(same)))
    }

    fn is_exact_number(&self, text: &str) -> Option<bool> {
        let number = Number::parse(text)?;
        let stored = match self.to {
            Class::Int { .. } if self.is_from_text() && text.parse::<i128>().is_err() => return None,
            Class::Int { min, max } => {
                Some(number.rounded(0)).filter(|whole| whole.to_integer().is_some_and(|n| (min..=max).contains(&n)))?
            }
            Class::Decimal(Some((digits, scale))) => Some(number.rounded(scale))
                .filter(|rounded| rounded.whole_digits() <= digits.saturating_sub(scale) as usize)?,
            Class::Float(32) => Number::parse(&text.parse::<f32>().ok()?.to_string())?,
            Class::Float(_) => Number::parse(&text.parse::<f64>().ok()?.to_string())?,
            _ => number.clone(),
        };
        let is_rounded = matches!(self.to, Class::Decimal(_)) && !flavour(self.dialect).holds_decimal(&stored);
        // The zeros of a postal code and the plus of a telephone number are data.
        let digits = text.strip_prefix('-').unwrap_or(text);
        let is_padded = text.starts_with('+') || matches!(digits.as_bytes(), [b'0', b'0'..=b'9', ..]);
        Some(stored == number && !is_rounded && !(self.is_from_text() && is_padded))
    }

    /// A date, with or without a time, in a layout that the database reads as we do.
    fn moment(&self, text: &str) -> Option<DateTime> {
        let plain = flavour(self.dialect).without_zone(self, text).replacen(' ', "T", 1);
        let is_iso = has_shape(&plain, "0000-00-00T00:00:00.000000000", 10) && !matches!(plain.len(), 11..16);
        convert::to_datetime(&Value::Text(text.into())).filter(|moment| is_iso && moment.year() > 0)
    }
}

/// Whether it is an IP address in the one spelling that a filter finds.
fn is_address(text: &str) -> bool {
    text.parse::<Inet>().is_ok_and(|address| address.to_string() == text)
}

/// How many keys valid JSON has, repeats included: each has a colon outside any string.
fn written_keys(json: &str) -> usize {
    let (mut keys, mut in_string, mut bytes) = (0, false, json.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => in_string = !in_string,
            b':' if !in_string => keys += 1,
            _ => {}
        }
    }
    keys
}

/// Whether `text` is at least `least` characters of `shape`, in which a zero stands for any digit.
fn has_shape(text: &str, shape: &str, least: usize) -> bool {
    let agrees = |(letter, model): (u8, u8)| if model == b'0' { letter.is_ascii_digit() } else { letter == model };
    (least..=shape.len()).contains(&text.len()) && text.bytes().zip(shape.bytes()).all(agrees)
}

fn has_places(time: Time, places: u32) -> bool {
    time.subsec_nanosecond() % 10i32.pow(9u32.saturating_sub(places)) == 0
}
