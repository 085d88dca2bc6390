//! The `orm` command, run as a user runs it.

mod adopt;
mod automatic;
mod configuration;
mod dotenv_tls;
mod pull;
mod right_database;
mod schema;
mod support;
mod versioned;
