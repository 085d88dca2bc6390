//! An interval's text, in each of PostgreSQL's four `IntervalStyle`s.

/// Months, days and nanoseconds. No count has more than 64 bits, so no sum of them overflows.
type Parts = [i128; 3];

const SECOND: i128 = 1_000_000_000;

pub(super) fn parts(text: &str) -> Option<Parts> {
    if let Some(rest) = text.strip_prefix("-P") {
        iso_8601(rest).map(negated)
    } else if let Some(rest) = text.strip_prefix('P') {
        iso_8601(rest)
    } else if text.contains(|letter: char| letter == '@' || letter.is_ascii_alphabetic()) {
        in_words(text)
    } else {
        sql_standard(text)
    }
}

fn negated(parts: Parts) -> Parts {
    parts.map(|part| -part)
}

fn sum(a: Parts, b: Parts) -> Parts {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

fn signed(text: &str) -> (i128, &str) {
    text.strip_prefix('-').map_or_else(|| (1, text.strip_prefix('+').unwrap_or(text)), |rest| (-1, rest))
}

fn digits(text: &str) -> Option<i128> {
    text.parse::<u64>().ok().filter(|_| !text.starts_with('+')).map(i128::from)
}

/// Seconds with no sign, in nanoseconds.
fn seconds(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let missing = 9_u32.checked_sub(fraction.len().try_into().ok()?)?;
    Some(digits(whole)? * SECOND + digits(fraction)? * 10_i128.pow(missing))
}

/// Only seconds may have a fraction: that of a month or a day is not exact.
fn amount(count: &str, unit: &str) -> Option<Parts> {
    let (sign, count) = signed(count);
    let one = match unit {
        "sec" | "second" => return Some([0, 0, sign * seconds(count)?]),
        "year" => [12, 0, 0],
        "mon" | "month" => [1, 0, 0],
        "week" => [0, 7, 0],
        "day" => [0, 1, 0],
        "hour" => [0, 0, 3600 * SECOND],
        "min" | "minute" => [0, 0, 60 * SECOND],
        _ => return None,
    };
    let count = sign * digits(count)?;
    Some(one.map(|part| part * count))
}

/// `-04:05:06.5`.
fn clock(text: &str) -> Option<Parts> {
    let (sign, text) = signed(text);
    let (hours, rest) = text.split_once(':')?;
    let (minutes, rest) = rest.split_once(':').unwrap_or((rest, "0"));
    Some([0, 0, sign * ((digits(hours)? * 60 + digits(minutes)?) * 60 * SECOND + seconds(rest)?)])
}

/// `1Y2M-3DT4H5M6.5S`.
fn iso_8601(text: &str) -> Option<Parts> {
    let (mut date, mut time) = text.split_once('T').unwrap_or((text, ""));
    let mut total = (!date.is_empty() || !time.is_empty()).then_some([0; 3])?;
    let date_units = [('Y', "year"), ('M', "month"), ('W', "week"), ('D', "day")];
    let time_units = [('H', "hour"), ('M', "minute"), ('S', "second")];
    for (rest, units) in [(&mut date, &date_units[..]), (&mut time, &time_units[..])] {
        for (letter, unit) in units {
            if let Some((count, after)) = rest.split_once(*letter) {
                (total, *rest) = (sum(total, amount(count, unit)?), after);
            }
        }
    }
    (date.is_empty() && time.is_empty()).then_some(total)
}

/// `1 year -3 days +04:05:06`, or `@ 1 year -3 days 4 hours ago`.
fn in_words(text: &str) -> Option<Parts> {
    let text = text.strip_prefix("@ ").unwrap_or(text);
    let (text, is_past) = text.strip_suffix(" ago").map_or((text, false), |rest| (rest, true));
    let mut total = [0; 3];
    let mut words = text.split_ascii_whitespace().filter(|_| text != "0");
    while let Some(word) = words.next() {
        let part = if word.contains(':') { clock(word) } else { amount(word, words.next()?.trim_end_matches('s')) };
        total = sum(total, part?);
    }
    Some(if is_past { negated(total) } else { total })
}

/// `1-2`, `3 4:05:06` or `+1-2 -3 +4:05:06`. A lone minus at the start goes for every part.
fn sql_standard(text: &str) -> Option<Parts> {
    let months = |text| {
        let (sign, text) = signed(text);
        let (years, months) = text.split_once('-')?;
        Some([sign * (12 * digits(years)? + digits(months)?), 0, 0])
    };
    match text.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        ["0"] => Some([0; 3]),
        [only] => clock(only).or_else(|| months(only)),
        [days, time] => {
            let shares_minus = days.starts_with('-') && !time.starts_with(['+', '-']);
            Some(sum(amount(days, "day")?, if shares_minus { negated(clock(time)?) } else { clock(time)? }))
        }
        [years, days, time] if [days, time].iter().all(|part| part.starts_with(['+', '-'])) => {
            Some(sum(sum(months(years)?, amount(days, "day")?), clock(time)?))
        }
        _ => None,
    }
}
