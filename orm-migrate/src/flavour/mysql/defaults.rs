//! The defaults of MySQL and MariaDB.

use orm_schema::sql_text::PortableDefault;

use super::MySql;
use crate::flavour::defaults::{DefaultValue, Defaults};
use crate::{Class, Column, DefaultForm, SqlType};

// MySQL's UUID() can be guessed from the clock. This is spelled as MariaDB gives it back.
const UUID: &str = "lcase(concat(hex(random_bytes(4)), '-', hex(random_bytes(2)), '-4', \
    substr(hex(random_bytes(2)), 2), '-', hex(8 + (ascii(random_bytes(1)) & 3)), \
    substr(hex(random_bytes(2)), 2), '-', hex(random_bytes(6))))";

impl Defaults for MySql {
    fn own_defaults(&self) -> &'static [(&'static str, PortableDefault)] {
        &[(UUID, PortableDefault::RandomUuid)]
    }

    fn spell_default(&self, value: &DefaultValue, class: Class, standard: String) -> String {
        let sql = match (value, class) {
            (DefaultValue::Now, Class::Timestamp(places)) => return format!("CURRENT_TIMESTAMP({places})"),
            (DefaultValue::Bool(_) | DefaultValue::Number(_), _) => return standard,
            // MySQL 8.0 cannot read its own spelling of `X''`.
            (DefaultValue::Bytes(hex), _) if hex.is_empty() => "''".into(),
            (DefaultValue::TimeNow, Class::Time(places)) => format!("(CURRENT_TIME({places}))"),
            (DefaultValue::RandomUuid, _) => format!("({UUID})"),
            _ => standard,
        };
        // MySQL takes anything but a number or the current instant only as an expression, or not for large objects.
        if self.is_mariadb || sql.starts_with('(') { sql } else { format!("({sql})") }
    }

    /// MariaDB gives the zero date to a required column with `ON UPDATE` and no default.
    fn has_implied_default(&self, column: &Column) -> bool {
        let is_zero = column.default.as_ref().is_some_and(|sql| sql.starts_with("'0000-00-00"));
        self.is_mariadb && is_zero && column.updates_itself() && !column.nullable
    }

    fn default_survives(&self, live: &Column, wanted: &Column) -> bool {
        // The clock's precision must be the column's, and MySQL takes no plain default for a large object.
        let is_large = SqlType::parse(&wanted.sql_type, self.dialect()).is_large_object();
        live.default_form == DefaultForm::Expression
            || (live.default_value(self.dialect()) != DefaultValue::Now && (self.is_mariadb || !is_large))
    }

    /// The catalog cannot hold characters of four bytes, and pads a date with a zero in it to the column's precision.
    fn garbles_as(&self, text: &str, shown: &str) -> bool {
        let is_zero_date = text.get(4..10).is_some_and(|rest| rest.starts_with('-') && rest.contains("-00"));
        (is_zero_date && text.trim_end_matches(['0', '.', ':', ' ']) == shown.trim_end_matches(['0', '.', ':', ' ']))
            || ["?", "????"].iter().any(|marks| shown == text.replace(|letter: char| letter.len_utf8() == 4, marks))
    }
}
