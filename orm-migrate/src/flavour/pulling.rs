//! What a back end's types and constraints are in a schema.

use orm_schema::Scalar;

use crate::{Column, SqlType};

pub(crate) trait Pulling {
    /// Whether a timestamp of this type is an instant, rather than a time on some wall.
    fn is_instant(&self, sql_type: &SqlType) -> bool;

    /// The schema's type for one that we know nothing of. `sample` answers the column's [`sample_query`].
    ///
    /// [`sample_query`]: Self::sample_query
    fn unknown_scalar(&self, sql_type: &SqlType, sample: &str) -> Scalar;

    /// A query for one text that tells what such a column holds, where its type does not.
    fn sample_query(&self, table: &str, column: &str) -> Option<String>;

    /// The `sqltype=` that makes a column of this one's width count.
    fn counting_type(&self, column: &Column) -> Option<&'static str>;

    /// What to call a counter that is not the id's, if a schema cannot say that.
    fn unsayable_counter(&self) -> Option<&'static str>;

    /// What to call a check that older rows were not tested against.
    fn unvalidated_words(&self) -> &'static str;

    /// Whether a column with this collation is worth a remark.
    fn is_notable_collation(&self, name: &str) -> bool;
}
