//! Versioned migrations: the folder, its SQL files, the history table, and writing a new migration.
//!
//! The folder and the table are stored formats, described in `docs/migration-files.md`. Later versions must read them.

mod abandoned;
mod brief;
mod comment;
mod compare;
mod counterpart;
mod directive;
mod draft;
mod effect;
mod fit;
mod folder;
mod generate;
mod halves;
mod history;
mod layout;
#[allow(missing_docs)]
mod lexer;
mod marks;
mod parser;
mod passage;
mod script;
mod snapshot;
mod split;
mod text;
mod writer;

pub use crate::flavour::sqlite::replacement::Replacement;
pub use brief::{abridged, first_few};
pub use compare::{Comparison, Entry, State};
pub use draft::Draft;
pub use effect::Loss;
pub use fit::{Dropped, fit};
pub use folder::{Direction, File, Folder, Migration, backend_name, find_by_name, is_relevant};
pub use history::{Foreign, ForeignRow, HISTORY_TABLE, HistoryTable, Kind, Progress, Record};
pub use lexer::{Lexer, Token, TokenKind};
pub use passage::{Passage, Passages, are_as_written};
pub use script::{Action, Guard, Item, Question, Script, Segment, Statement};
pub use text::decode_text;

use orm_query::{Error, ErrorKind};

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::Migration, message)
}
