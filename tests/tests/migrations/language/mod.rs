//! The words of the schema language that say a real database: each is created, changed and undone in both modes.

mod arrays;
mod collations;
mod enums;
mod indexes;
mod keys;
mod project;
mod rules;
mod schemas;
