//! What a back end's types and constraints are in a schema.

use orm_schema::Type;

use crate::{Column, SqlType};

/// How many rows are looked at to tell what a column holds.
pub(crate) const SAMPLED_ROWS: usize = 1000;

pub(crate) trait Pulling {
    /// Whether a timestamp of this type is an instant, rather than a time on some wall.
    fn is_instant(&self, sql_type: &SqlType) -> bool;

    /// The schema's type for one of no common class. `sample` answers the column's [`sample_query`].
    ///
    /// [`sample_query`]: Self::sample_query
    fn other_type(&self, sql_type: &SqlType, sample: &str) -> Type;

    /// A query for one text that tells what a column holds, if its type does not.
    fn sample_query(&self, table: &str, column: &str, sql_type: &SqlType) -> Option<String>;

    /// The schema's type for an array of `element`, unless its `sample` shows that it has several dimensions.
    fn array_type(&self, element: Type, _sample: &str) -> Option<Type> {
        Some(Type::Array(Box::new(element)))
    }

    /// The labels of an enum that is part of a column's type.
    fn listed_labels(&self, sql_type: &str) -> Option<Vec<String>>;

    /// The `sqltype=` that makes a column of this one's width count.
    fn counting_type(&self, column: &Column) -> Option<&'static str>;

    /// What to call a counter that is not the id's, if a schema cannot say that.
    fn unsayable_counter(&self) -> Option<&'static str>;

    /// What to call a check that older rows were not tested against.
    fn unvalidated_words(&self) -> &'static str;

    /// Whether a new database may get our own type in place of this one, which a plan accepts for it.
    fn allows_stand_in(&self, sql_type: &SqlType) -> bool;
}
