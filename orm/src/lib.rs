//! An async data layer for SQLite, PostgreSQL and MySQL: one schema block, typed queries, safe migrations.

pub mod query;
