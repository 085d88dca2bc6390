//! Versioned migrations and data migrations, through the library.

mod applying;
mod brevity;
mod data;
mod directives;
mod failing;
mod fitting;
mod generated;
mod halves;
mod layouts;
mod literals;
mod rebuilding;
mod support;
mod takeover;
mod undoing;
