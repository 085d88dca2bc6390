//! SQLite's tables as a schema.

use orm_schema::Scalar;

use super::{DDL, Sqlite};
use crate::flavour::pulling::Pulling;
use crate::{Column, SqlType};

/// How many rows are looked at to tell what a column holds.
const SAMPLED_ROWS: usize = 1000;

impl Pulling for Sqlite {
    /// Its own functions take a time with no zone for UTC.
    fn is_instant(&self, _: &SqlType) -> bool {
        true
    }

    /// The type that can read every one of SQLite's storage classes in `found`.
    fn unknown_scalar(&self, _: &SqlType, found: &str) -> Scalar {
        match found {
            "integer" => Scalar::Int,
            "real" | "integer,real" | "real,integer" => Scalar::Double,
            _ if found.contains("blob") => Scalar::Bytes,
            _ => Scalar::Text,
        }
    }

    fn sample_query(&self, table: &str, column: &str) -> Option<String> {
        let rows = format!("SELECT {} AS v FROM {} LIMIT {SAMPLED_ROWS}", DDL.name(column), DDL.name(table));
        Some(format!("SELECT group_concat(DISTINCT typeof(v)) FROM ({rows}) WHERE v IS NOT NULL"))
    }

    fn counting_type(&self, _: &Column) -> Option<&'static str> {
        None
    }

    fn unsayable_counter(&self) -> Option<&'static str> {
        None
    }

    fn unvalidated_words(&self) -> &'static str {
        "NOT VALID"
    }

    fn is_notable_collation(&self, _: &str) -> bool {
        true
    }
}
