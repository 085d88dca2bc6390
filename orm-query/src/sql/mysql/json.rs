//! Floats in JSON, spelled so that MySQL reads them exactly.
//!
//! Its parser turns a number's digits into a double, and then scales that by a power of ten. With more than 15 digits
//! that rounds twice, and one float in ten comes out as its neighbour. Many spellings mean the same float, so we
//! look for one that survives.

use std::borrow::Cow;
use std::ops::Range;

/// The same document, with each number that has an exact spelling written in that.
pub fn respelled(json: &str) -> Cow<'_, str> {
    let (mut text, mut copied) = (String::new(), 0);
    for place in doubtful_numbers(json) {
        let Some(spelling) = json[place.clone()].parse().ok().and_then(exact_spelling) else { continue };
        text.extend([&json[copied..place.start], &spelling]);
        copied = place.end;
    }
    if copied == 0 { json.into() } else { (text + &json[copied..]).into() }
}

/// Whether each number has an exact spelling. About three floats in a million have none.
pub(crate) fn can_be_exact(json: &str) -> bool {
    doubtful_numbers(json).all(|place| json[place].parse().ok().and_then(exact_spelling).is_some())
}

/// Whether MySQL may read a number of this document as another.
pub fn may_be_misread(json: &str) -> bool {
    doubtful_numbers(json).next().is_some()
}

fn doubtful_numbers(json: &str) -> impl Iterator<Item = Range<usize>> {
    let (mut bytes, mut in_string) = (json.bytes().enumerate().peekable(), false);
    let numbers = std::iter::from_fn(move || {
        loop {
            match bytes.next()? {
                (_, b'\\') => _ = bytes.next(),
                (_, b'"') => in_string = !in_string,
                (start, b'-' | b'0'..=b'9') if !in_string => {
                    let rest = std::iter::from_fn(|| bytes.next_if(|(_, byte)| b"0123456789.eE+-".contains(byte)));
                    return Some(start..start + 1 + rest.count());
                }
                _ => {}
            }
        }
    });
    numbers.filter(|place| !is_safe(&json[place.clone()]))
}

/// Whether it is an integer of 64 bits, or both its digits and its power of ten are exact as doubles.
fn is_safe(number: &str) -> bool {
    let (digits, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i64);
    let significant = digits.bytes().filter(u8::is_ascii_digit).skip_while(|digit| *digit == b'0').count();
    let is_near = exponent.parse::<i32>().is_ok_and(|exponent| (i64::from(exponent) - places).abs() <= 22);
    (significant <= 15 && is_near) || number.parse::<i64>().is_ok() || number.parse::<u64>().is_ok()
}

/// Tries the numbers of 16 to 18 digits near `float`, and then those with more and more zeros after them.
fn exact_spelling(float: f64) -> Option<String> {
    let scientific = format!("{:.17e}", float.abs());
    let (digits, exponent) = scientific.split_once('e')?;
    let (nearest, exponent) = (digits.replace('.', "").parse::<u64>().ok()?, exponent.parse::<i32>().ok()? - 17);
    let is_negative = float.is_sign_negative();
    let near = |digits: u64, reach: i64| {
        (0..reach).flat_map(move |by| [by, -by - 1].map(|by| digits.saturating_add_signed(by)))
    };
    let shorter = [(100, 2), (10, 1)]
        .into_iter()
        .flat_map(|(divisor, cut)| near(nearest / divisor + 1, 8).map(move |digits| (digits, 0, exponent + cut)));
    let longer = (0..290).flat_map(|zeros| near(nearest, 100).map(move |digits| (digits, zeros, exponent - zeros)));
    let sign = if is_negative { "-" } else { "" };
    (shorter.chain(longer))
        .filter(|&(digits, zeros, exponent)| as_mysql_reads(digits, zeros, exponent, is_negative) == float.abs())
        .map(|(digits, zeros, exponent)| format!("{sign}{digits}{}e{exponent}", "0".repeat(zeros as usize)))
        .find(|spelling| spelling.parse() == Ok(float))
}

/// The size of `digits`, then `zeros` zeros, then `e` and `exponent`, by the steps that MySQL takes.
fn as_mysql_reads(mut digits: u64, mut zeros: i32, exponent: i32, is_negative: bool) -> f64 {
    let largest = if is_negative { 1 << 63 } else { u64::MAX };
    while zeros > 0 && digits <= largest / 10 {
        (digits, zeros) = (digits * 10, zeros - 1);
    }
    let whole = (0..zeros).fold(digits as f64, |whole, _| whole * 10.0);
    // `powi` rounds at every step.
    let power = |exponent: i32| format!("1e{exponent}").parse().unwrap_or(f64::NAN);
    match exponent {
        0.. => whole * power(exponent),
        -308..0 => whole / power(-exponent),
        _ => whole / power(308) / power(-exponent - 308),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_doubtful_numbers_change() {
        let plain =
            r#"{"0.9999999999999999 \" 1e300": [1.5, -0.0, 1e-7, 18446744073709551615, -9223372036854775808, true]}"#;
        assert!(matches!(respelled(plain), Cow::Borrowed(_)));
        let changed = respelled("[0.9999999999999999, 2]");
        assert!(!changed.contains('.') && changed.ends_with(", 2]"), "{changed}");
    }

    #[test]
    fn nearly_every_float_has_a_spelling() {
        let spread = (1..20_000_u64).map(|n| f64::from_bits(n.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
        let floats = spread.chain([f64::MAX, f64::MIN, 5e-324]).filter(|float| float.is_finite());
        assert!(floats.filter(|&float| exact_spelling(float).is_none()).count() <= 1);
    }
}
