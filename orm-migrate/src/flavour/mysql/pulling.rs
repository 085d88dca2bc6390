//! The tables of MySQL and MariaDB as a schema.

use orm_schema::Scalar;

use super::MySql;
use crate::flavour::pulling::Pulling;
use crate::{Column, SqlType};

impl Pulling for MySql {
    fn is_instant(&self, sql_type: &SqlType) -> bool {
        sql_type.name == "timestamp"
    }

    fn unknown_scalar(&self, sql_type: &SqlType, _: &str) -> Scalar {
        match sql_type.name.split(' ').next().unwrap_or_default() {
            "bit" if sql_type.args == [1] => Scalar::Bool,
            "bit" => Scalar::Word64,
            "year" => Scalar::Int16,
            "enum" | "set" | "inet4" | "inet6" => Scalar::Text,
            _ => Scalar::Bytes,
        }
    }

    fn sample_query(&self, _: &str, _: &str) -> Option<String> {
        None
    }

    fn counting_type(&self, _: &Column) -> Option<&'static str> {
        None
    }

    fn unsayable_counter(&self) -> Option<&'static str> {
        Some("AUTO_INCREMENT")
    }

    fn unvalidated_words(&self) -> &'static str {
        "NOT ENFORCED"
    }

    /// Every text column has one.
    fn is_notable_collation(&self, _: &str) -> bool {
        false
    }
}
