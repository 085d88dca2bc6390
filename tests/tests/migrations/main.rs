//! The automatic migrator, and in `versioned` the migration files. Schemas are built from text at run time, so that a
//! test can go through many versions.

mod adopting;
mod changing;
mod creating;
mod depending;
mod foreseeing;
mod handmade;
mod inheriting;
mod keeping;
mod language;
mod locking;
mod random;
mod rebuilding;
mod refusing;
mod roles;
mod scaling;
mod sparing;
mod support;
mod versioned;
