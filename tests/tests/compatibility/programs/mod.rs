//! The programs of the documentation of release 2e8cbe7. They must compile and run as they stand: never edit them.
//!
//! They differ from the originals in the paths of what they embed. The manual's data migration is left out, since the
//! one in the API docs is the same and one program cannot hold both.

#![allow(unused, clippy::all)]

mod api;
mod deployment;
mod migrations;
mod queries;
mod readme;
mod schema;
mod store;
mod testing;
mod transactions;
mod web;
