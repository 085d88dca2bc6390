//! Versioned migrations: the folder, its SQL files, the history table, and writing a new migration.
//!
//! The folder and the table are stored formats, described in `docs/migrations.md`. Later versions must read them.

mod effect;
mod folder;
mod lexer;
mod script;
mod split;
mod text;

pub use effect::{Loss, Name};
pub use folder::{Direction, File, Folder, LATEST_FILE, Migration, SNAPSHOT_FILE, backend_name, is_relevant};
pub use script::{Action, Item, Script, Segment, Statement};
pub use text::decode_text;

use orm_query::{Error, ErrorKind};

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::Migration, message)
}
