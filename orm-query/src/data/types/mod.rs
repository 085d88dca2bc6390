//! The Rust types that fit in a column, and how each is stored.

mod checkmark;
mod collections;
mod depth;
mod entity_serde;
pub mod enums;
mod finite;
mod json;
pub mod keys;
mod scalars;
pub mod tagged;

pub use checkmark::Checkmark;
pub use collections::Element;
pub use json::Json;
