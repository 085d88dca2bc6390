//! PostgreSQL's defaults.

use orm_schema::sql_text::PortableDefault;

use super::Postgres;
use crate::flavour::defaults::{DefaultValue, Defaults};
use crate::{Class, Column, Dialect, token};

impl Defaults for Postgres {
    fn own_defaults(&self) -> &'static [(&'static str, PortableDefault)] {
        &[]
    }

    fn spell_default(&self, value: &DefaultValue, class: Class, standard: String) -> String {
        match value {
            DefaultValue::Bytes(hex) => token::string_literal(&format!("\\x{hex}"), Dialect::Postgres),
            DefaultValue::Moment(moment) if class != Class::Date => format!("'{} {}+00'", moment.date(), moment.time()),
            _ => standard,
        }
    }

    fn has_implied_default(&self, _: &Column) -> bool {
        false
    }

    /// The server has cast any other to the old type.
    fn default_survives(&self, live: &Column, _: &Column) -> bool {
        live.default_value(Dialect::Postgres).is_portable_call()
    }

    fn garbles_as(&self, _: &str, _: &str) -> bool {
        false
    }
}
