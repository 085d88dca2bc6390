//! SQLite's defaults.

use orm_schema::sql_text::PortableDefault;

use super::Sqlite;
use crate::flavour::defaults::{DefaultValue, Defaults};
use crate::{Class, Column, Dialect};

// SQLite's own CURRENT_TIMESTAMP has another layout than the times that we bind, so the two would not sort together.
const NOW: &str = "rtrim(rtrim(strftime('%Y-%m-%dT%H:%M:%f', 'now'), '0'), '.')";
const MIDNIGHT: &str = "strftime('%Y-%m-%dT00:00:00', 'now')";
const TIME_NOW: &str = "rtrim(rtrim(strftime('%H:%M:%f', 'now'), '0'), '.')";
const UUID: &str = "lower(hex(randomblob(4)) || '-' || hex(randomblob(2)) || '-4' || \
    substr(hex(randomblob(2)), 2) || '-' || substr('89ab', 1 + (random() & 3), 1) || \
    substr(hex(randomblob(2)), 2) || '-' || hex(randomblob(6)))";

impl Defaults for Sqlite {
    fn own_defaults(&self) -> &'static [(&'static str, PortableDefault)] {
        &[
            (NOW, PortableDefault::Now),
            (MIDNIGHT, PortableDefault::Today),
            (TIME_NOW, PortableDefault::TimeNow),
            (UUID, PortableDefault::RandomUuid),
        ]
    }

    fn spell_default(&self, value: &DefaultValue, class: Class, standard: String) -> String {
        match (value, class) {
            (DefaultValue::Moment(moment), class) if class != Class::Date => format!("'{moment}'"),
            (DefaultValue::Now, Class::Timestamp(_)) => format!("({NOW})"),
            (DefaultValue::Today, Class::Timestamp(_)) => format!("({MIDNIGHT})"),
            (DefaultValue::TimeNow, Class::Time(_)) => format!("({TIME_NOW})"),
            (DefaultValue::RandomUuid, _) => format!("({UUID})"),
            _ => standard,
        }
    }

    fn has_implied_default(&self, _: &Column) -> bool {
        false
    }

    fn default_survives(&self, live: &Column, _: &Column) -> bool {
        live.default_value(Dialect::Sqlite).is_portable_call()
    }

    fn garbles_as(&self, _: &str, _: &str) -> bool {
        false
    }
}
