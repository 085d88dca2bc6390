//! Decimal numbers of any length, for comparing defaults and judging conversions without rounding.

use std::fmt;

/// A number as its digits, with no leading or trailing zeros.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Number {
    negative: bool,
    whole: String,
    fraction: String,
}

/// Past the range of any column, and small enough to write out.
const LARGEST_EXPONENT: usize = 400;

impl Number {
    /// Reads `-1.5`, `.5` or `1e10`.
    pub fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (digits, exponent) = match unsigned.split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, exponent.parse::<isize>().ok()?),
            None => (unsigned, 0),
        };
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let all = format!("{whole}{fraction}");
        if all.is_empty() || !all.bytes().all(|b| b.is_ascii_digit()) || exponent.unsigned_abs() > LARGEST_EXPONENT {
            return None;
        }
        let padding = "0".repeat(exponent.unsigned_abs());
        let padded = format!("{padding}{all}{padding}");
        let (whole, fraction) = padded.split_at((padding.len() + whole.len()).checked_add_signed(exponent)?);
        Some(Self::new(text.starts_with('-'), whole, fraction))
    }

    fn new(negative: bool, whole: &str, fraction: &str) -> Self {
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let zero = whole.is_empty() && fraction.is_empty();
        Self { negative: negative && !zero, whole: whole.into(), fraction: fraction.into() }
    }

    pub fn whole_digits(&self) -> usize {
        self.whole.len()
    }

    /// Rounded to `places`, with halves away from zero.
    pub fn rounded(&self, places: u32) -> Self {
        let Some((kept, rest)) = self.fraction.split_at_checked(places as usize) else { return self.clone() };
        let mut digits = format!("0{}{kept}", self.whole).into_bytes();
        if rest.starts_with(['5', '6', '7', '8', '9']) {
            for digit in digits.iter_mut().rev() {
                *digit = if *digit == b'9' { b'0' } else { *digit + 1 };
                if *digit != b'0' {
                    break;
                }
            }
        }
        let digits = String::from_utf8_lossy(&digits);
        let (whole, fraction) = digits.split_at(self.whole.len() + 1);
        Self::new(self.negative, whole, fraction)
    }

    pub fn to_integer(&self) -> Option<i128> {
        self.to_string().parse().ok()
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.negative { "-" } else { "" };
        let whole = if self.whole.is_empty() { "0" } else { &self.whole };
        let point = if self.fraction.is_empty() { "" } else { "." };
        write!(f, "{sign}{whole}{point}{}", self.fraction)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_a_number_are_one_number() {
        let plain = |text| Number::parse(text).map(|number| number.to_string());
        for (text, expected) in [("-0.0", "0"), ("+01.50", "1.5"), ("1e3", "1000"), ("12E-4", "0.0012"), (".5", "0.5")]
        {
            assert_eq!(plain(text).as_deref(), Some(expected));
        }
        for text in ["", "-", ".", "1e", "0x10", "1e9999", "١"] {
            assert_eq!(plain(text), None, "{text}");
        }
    }

    #[test]
    fn rounding_carries() {
        for (text, places, expected) in [("99.995", 2, "100"), ("-0.5", 0, "-1"), ("-0.4", 0, "0"), ("1.2", 5, "1.2")] {
            assert_eq!(Number::parse(text).unwrap().rounded(places).to_string(), expected);
        }
    }
}
