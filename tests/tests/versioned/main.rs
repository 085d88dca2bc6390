//! Versioned migrations and data migrations, through the library.

mod applying;
mod data;
mod failing;
mod generated;
mod rebuilding;
mod support;
mod takeover;
mod undoing;
