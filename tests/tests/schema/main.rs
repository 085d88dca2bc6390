//! The schema language and the field types, from the macro to the database.

mod generated;
