//! From the builder's trees to the commands that a driver runs.

mod assigned;
mod children;
mod cursor;
mod fingerprint;
mod page;
mod query;
mod render;
mod sql_text;
mod statement;
mod ties;

pub use assigned::Assigned;
pub use children::{ChildQuery, ParentKey};
pub use cursor::Position;
pub use page::PageQuery;
pub use statement::{KeySteps, Plan};

pub use query::{count, exists, fetch};
pub use sql_text::{SqlText, as_declared};

pub use crate::tree::{Node, QueryTree, Replacement, SelectTree, Shape, StatementTree, UsesTables};
