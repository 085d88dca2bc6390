//! The schema language and the field types, from the macro to the database.

mod blocks;
mod defaults;
mod exactness;
mod fixtures;
mod generated;
mod values;
