//! The schema language of orm: parser, checker and printer.
//!
//! ```
//! let model = orm_schema::parse("GameTag\n    addedAt UTCTime Maybe").into_result()?;
//! assert_eq!(model.entities[0].table, "game_tag");
//! assert_eq!(model.to_string(), "GameTag\n    addedAt UTCTime Maybe\n");
//! # Ok::<(), orm_schema::Errors>(())
//! ```
//!
//! Text passes through three stages, each of which reports what is wrong and carries on: `read` splits it into lines
//! and words and follows includes, `build` turns those into a [`Model`], and `resolve` fills in and checks whatever
//! involves more than one entity. `inline` turns a macro's tokens into text for the first stage.
//!
//! The macros, the library and the command all depend on this crate, so the other text that they must read alike is
//! here too: [`sql_text`], [`encoding`] and [`migration_files`].

mod build;
mod diagnostic;
mod diagram;
pub mod encoding;
mod inline;
pub mod limits;
mod link;
mod migratable;
pub mod migration_files;
mod model;
pub mod naming;
mod print;
mod read;
mod resolve;
mod span;
pub mod sql_text;
mod suggest;

use std::path::{Path, PathBuf};

pub use diagnostic::{Diagnostic, Errors, Severity};
pub use diagram::mermaid;
pub use inline::{Token, TokenKind, parse_rust, parse_rust_file, parse_tokens, tokenize};
pub use link::link;
pub use migratable::NameRules;
pub use model::*;
pub use naming::Naming;
pub use span::{Source, Span};
pub use suggest::closest;

use read::Reader;

/// What reading a schema gives: always a model, and whatever was wrong.
#[derive(Debug, Clone, Default)]
pub struct Parsed {
    /// The schema. After errors it lacks the lines at fault, and is still consistent.
    pub model: Model,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// Every schema file that was read.
    pub files: Vec<PathBuf>,
}

impl Parsed {
    /// Whether any diagnostic is an error.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// The model, unless there were errors. Warnings are dropped.
    pub fn into_result(mut self) -> Result<Model, Errors> {
        self.diagnostics.retain(Diagnostic::is_error);
        if self.diagnostics.is_empty() { Ok(self.model) } else { Err(Errors(self.diagnostics)) }
    }
}

/// Parses schema text. An `include` is relative to the current directory.
pub fn parse(text: &str) -> Parsed {
    let mut reader = Reader::default();
    reader.plain_text(text, Path::new(""));
    finish(reader)
}

/// Parses a schema file, in any usual encoding.
pub fn parse_file(path: &Path) -> Parsed {
    let mut reader = Reader::default();
    reader.file(path, &Span::whole_file(path));
    finish(reader)
}

fn finish(reader: Reader) -> Parsed {
    let Reader { blocks, mut report, files, .. } = reader;
    let mut model = build::build(&blocks, &mut report);
    resolve::resolve(&mut model, &mut report);
    Parsed { model, diagnostics: report.finish(&files), files }
}

impl Model {
    /// Checks a model that was built by hand, and fills in its derived members.
    pub fn resolve(self) -> Parsed {
        parse(&self.to_string())
    }
}
