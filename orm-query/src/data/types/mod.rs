//! The Rust types that fit in a column, and how each is stored.

pub mod array;
mod checkmark;
mod collections;
mod depth;
mod entity_serde;
pub mod enums;
mod finite;
mod inet;
mod interval;
mod json;
pub mod keys;
pub mod literal;
mod no_key;
mod range;
mod scalars;
pub mod tagged;

pub use array::Array;
pub use checkmark::Checkmark;
pub use collections::Element;
pub use inet::Inet;
pub use interval::Interval;
pub use json::Json;
pub use no_key::NoKey;
pub use range::{Range, RangeBound};
