//! The schema language and the field types, from the macro to the database, and what the compiler tells a user.

mod blocks;
mod compile_fail;
mod defaults;
mod exactness;
mod fixtures;
mod generated;
mod models;
mod tour;
mod types;
mod user_crates;
mod values;
