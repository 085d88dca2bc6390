//! What nearly every use of `orm` needs: `use orm::prelude::*;`.
//!
//! It is short on purpose, so that no name in it clashes with an entity.

pub use crate::query::select;
pub use crate::{Db, Entity, ReadTx, Tx};
