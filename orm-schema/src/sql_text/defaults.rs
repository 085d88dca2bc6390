//! The defaults that a schema may spell in any back end's way.

/// What such a default means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortableDefault {
    /// No value.
    Null,
    /// A truth value.
    Bool(bool),
    /// The current instant.
    Now,
    /// The current date.
    Today,
    /// The current time of day.
    TimeNow,
    /// A new random UUID.
    RandomUuid,
}

/// Each spelling, in lower case. One without parentheses may be followed by a pair, with or without a precision.
pub const PORTABLE_DEFAULTS: [(&str, PortableDefault); 22] = [
    ("null", PortableDefault::Null),
    ("true", PortableDefault::Bool(true)),
    ("false", PortableDefault::Bool(false)),
    ("now", PortableDefault::Now),
    ("current_timestamp", PortableDefault::Now),
    ("localtimestamp", PortableDefault::Now),
    ("utc_timestamp", PortableDefault::Now),
    ("transaction_timestamp", PortableDefault::Now),
    ("datetime('now')", PortableDefault::Now),
    ("current_date", PortableDefault::Today),
    ("curdate", PortableDefault::Today),
    ("utc_date", PortableDefault::Today),
    ("date('now')", PortableDefault::Today),
    ("current_time", PortableDefault::TimeNow),
    ("curtime", PortableDefault::TimeNow),
    ("utc_time", PortableDefault::TimeNow),
    ("localtime", PortableDefault::TimeNow),
    ("time('now')", PortableDefault::TimeNow),
    ("gen_random_uuid", PortableDefault::RandomUuid),
    ("uuid_generate_v4", PortableDefault::RandomUuid),
    ("uuidv4", PortableDefault::RandomUuid),
    ("uuid", PortableDefault::RandomUuid),
];

impl PortableDefault {
    /// The entry of the list that `sql` is, whatever its case, precision or parentheses: `now()`,
    /// `CURRENT_TIMESTAMP(6)`, `(datetime('now'))`.
    pub fn find(sql: &str) -> Option<(&'static str, PortableDefault)> {
        let plain = |text: &str| text.replace(['(', ')', ' '], "").to_ascii_lowercase();
        let written = plain(sql);
        let is_precision = |rest: &str| rest.bytes().all(|byte| byte.is_ascii_digit());
        PORTABLE_DEFAULTS
            .into_iter()
            .find(|(spelling, _)| written.strip_prefix(&plain(spelling)).is_some_and(is_precision))
    }
}
