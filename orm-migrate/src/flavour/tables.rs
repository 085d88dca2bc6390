//! What a back end asks of the tables that a schema wants, and of those that it has.

use std::collections::HashMap;

use orm_schema::{Field, Model};

use crate::difference::Delta;
use crate::{Catalog, Class, Column, Index, Table};

pub(crate) trait Tables {
    /// Adjusts the type of a column beside the record. `counts` says whether the database is to number it.
    fn suit_id_type(&self, sql_type: &mut String, counts: bool, has_default: bool);

    /// What a field holds, where the type that `sqltype=` gives it would not show that.
    fn unshown_class(&self, field: &Field) -> Option<Class>;

    /// Adjusts a whole schema's tables to each other. `catalog` has one for each entity of `model`, in order.
    fn suit_tables(&self, catalog: &mut Catalog, model: &Model);

    /// Adds what the database would add by itself on creating the table.
    fn add_implicit_parts(&self, table: &mut Table);

    /// Adjusts a wanted table to what the `live` ones demand of it.
    fn suit_to_live(&self, table: &mut Table, live: &HashMap<&str, &Table>);

    /// Whether a column needs the wanted type for the sake of a key, though the one that it has would hold its values.
    fn needs_exact_type(&self, delta: &Delta<'_>, live: &Column, wanted: &Column) -> bool;

    /// Whether a column must take the wanted collation.
    fn needs_exact_collation(&self, delta: &Delta<'_>, live: &Column, wanted: &Column) -> bool;

    /// Adjusts what the schema does not say of a table to its new columns.
    fn suit_to_columns(&self, delta: &mut Delta<'_>);

    /// Adjusts a wanted index to the columns of `table`.
    fn suit_index(&self, index: &mut Index, table: &Table);

    /// Whether a `live` index with the wanted one's columns will go on doing its job.
    fn index_lasts(&self, delta: &Delta<'_>, live: &Index, wanted: &Index) -> bool;

    /// Whether an index was meant as a unique constraint.
    fn is_unique_constraint(&self, index: &Index) -> bool;

    /// Whether the table's changes would be refused while a foreign key from `columns`, or to them, stands.
    fn disturbs_reference(&self, delta: &Delta<'_>, columns: &[String], is_target: bool) -> bool;

    /// Drops what the database made by itself for the constraints that go.
    fn drop_implicit_parts(&self, delta: &mut Delta<'_>);
}
