//! The version that a migration's name starts with, and the order that it gives.

/// Sorts as migrations run.
pub(super) type Order = (usize, String, String);

/// Versions compare as numbers. Diesel writes its times with dashes, and may add a counter after the fourteenth digit.
pub(super) fn order(name: &str) -> Order {
    let number = version_number(name);
    (number.len(), number, name.to_owned())
}

fn version(name: &str) -> &str {
    &name[..name.find(|letter: char| !letter.is_ascii_digit() && letter != '-').unwrap_or(name.len())]
}

/// Whether a name starts with a date that has dashes, as Diesel's do.
pub(super) fn is_dated(name: &str) -> bool {
    version(name).find('-') == Some(4) && version(name).rfind('-') >= Some(7)
}

/// The number that a name starts with, without leading zeros.
pub(super) fn version_number(name: &str) -> String {
    let version = version(name);
    let digits = match version.split_once('-') {
        Some(_) if is_dated(name) => format!("{:0<14.14}", version.replace('-', "")),
        Some((number, _)) => number.to_owned(),
        None => version.to_owned(),
    };
    digits.trim_start_matches('0').to_owned()
}
