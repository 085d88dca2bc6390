//! PostgreSQL's tables as a schema.

use orm_schema::Scalar;

use super::Postgres;
use crate::flavour::pulling::Pulling;
use crate::{Column, SqlType};

impl Pulling for Postgres {
    fn is_instant(&self, sql_type: &SqlType) -> bool {
        sql_type.name == "timestamptz"
    }

    fn unknown_scalar(&self, _: &SqlType, _: &str) -> Scalar {
        Scalar::Text
    }

    fn sample_query(&self, _: &str, _: &str) -> Option<String> {
        None
    }

    fn counting_type(&self, column: &Column) -> Option<&'static str> {
        match column.sql_type.as_str() {
            "smallint" => Some("smallserial"),
            "integer" => Some("serial"),
            "bigint" => Some("bigserial"),
            _ => None,
        }
    }

    fn unsayable_counter(&self) -> Option<&'static str> {
        None
    }

    fn unvalidated_words(&self) -> &'static str {
        "NOT VALID"
    }

    fn is_notable_collation(&self, name: &str) -> bool {
        name != "C"
    }
}
