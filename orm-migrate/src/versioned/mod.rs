//! Versioned migrations: the folder, its SQL files, the history table, and writing a new migration.
//!
//! The folder and the table are stored formats, described in `docs/migration-files.md`. Later versions must read them.

mod abandoned;
mod abridge;
mod backends;
mod comment;
mod compare;
mod counterpart;
mod direction;
mod directive;
mod draft;
mod effect;
mod fit;
mod folder;
mod generate;
mod halves;
mod history;
mod layout;
mod marks;
mod migration;
mod parser;
mod passage;
mod replay;
mod script;
mod snapshot;
mod split;
mod text;
mod version;
mod writer;

pub use crate::flavour::sqlite::replacement::Replacement;
pub use abridge::{abridged, first_few};
pub use backends::{backend_name, distinct_backends};
pub use compare::{Comparison, Entry, State};
pub use direction::Direction;
pub use draft::Draft;
pub use effect::Loss;
pub use fit::{Dropped, coverage, fit};
pub use folder::{Folder, find_by_name};
pub use history::{Foreign, ForeignRow, HISTORY_TABLE, HistoryTable, Kind, Progress, Record};
pub use migration::{File, Migration};
pub use passage::{Passage, Passages, are_as_written};
pub use replay::Replay;
pub use script::{Action, Guard, Item, Question, Script, Segment, Statement};

use orm_query::{Error, ErrorKind};

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::Migration, message)
}
