//! Checks crates as a user writes them, with `orm` as their only dependency. Each test runs cargo.

mod corpus;
mod editing;
mod large;
mod lints;
mod scratch;
