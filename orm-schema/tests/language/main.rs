//! The schema language, through the crate's entry points.

mod diagnostics;
mod editors;
mod files;
mod grammar;
mod inline_form;
mod linking;
mod marked;
mod migratable;
mod names;
mod native;
mod persistent;
mod properties;
mod sql_text;
mod support;

use support::{assert_same, clean, inline};
