//! SQLite's tables as a schema.

use orm_schema::{Scalar, Type};

use super::{DDL, Sqlite};
use crate::flavour::pulling::{Pulling, SAMPLED_ROWS};
use crate::{Class, Column, SqlType};

impl Pulling for Sqlite {
    /// Its own functions take a time with no zone for UTC.
    fn is_instant(&self, _: &SqlType) -> bool {
        true
    }

    /// The type that can read every one of SQLite's storage classes in `found`.
    fn other_type(&self, _: &SqlType, found: &str) -> Type {
        Type::Scalar(match found {
            "integer" => Scalar::Int,
            "real" | "integer,real" | "real,integer" => Scalar::Double,
            _ if found.contains("blob") => Scalar::Bytes,
            _ => Scalar::Text,
        })
    }

    fn sample_query(&self, table: &str, column: &str, sql_type: &SqlType) -> Option<String> {
        let rows = format!("SELECT {} AS v FROM {} LIMIT {SAMPLED_ROWS}", DDL.name(column), DDL.name(table));
        let classes = format!("SELECT group_concat(DISTINCT typeof(v)) FROM ({rows}) WHERE v IS NOT NULL");
        (sql_type.class == Class::Other).then_some(classes)
    }

    fn listed_labels(&self, _: &str) -> Option<Vec<String>> {
        None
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

    fn allows_stand_in(&self, _: &SqlType) -> bool {
        true
    }
}
