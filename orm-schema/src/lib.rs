//! The schema language of orm: parser, checker and printer.

mod diagnostic;
mod model;
pub mod naming;
mod span;
mod token;

use std::path::{Path, PathBuf};

pub use diagnostic::{Diagnostic, Errors, Severity};
pub use model::*;
pub use naming::Naming;
pub use span::{Source, Span};
pub use token::{Token, TokenKind};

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

fn pending() -> Parsed {
    Parsed {
        diagnostics: vec![Diagnostic::error(&Span::default(), "the parser is not written yet")],
        ..Parsed::default()
    }
}

/// Parses schema text. An `include` is relative to the current directory.
pub fn parse(_text: &str) -> Parsed {
    pending()
}

/// Parses a schema file, in any usual encoding.
pub fn parse_file(_path: &Path) -> Parsed {
    pending()
}

/// Parses the body of a `schema!` call: inline tokens, or one string literal. An `include` is relative to `crate_root`.
pub fn parse_tokens(_tokens: &[Token], _crate_root: &Path) -> Parsed {
    pending()
}

/// Parses each `schema!` block of a Rust file. An `include` is relative to the nearest folder above with a `Cargo.toml`.
pub fn parse_rust_file(_path: &Path) -> Vec<Parsed> {
    vec![pending()]
}

/// Joins blocks into one model, resolving each `extern` entity. Equal blocks count once.
pub fn link(_blocks: Vec<Model>) -> Parsed {
    pending()
}

impl Model {
    /// Checks a model that was built by hand, and fills in its derived members.
    pub fn resolve(self) -> Parsed {
        pending()
    }
}

impl std::fmt::Display for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("-- the printer is not written yet\n")
    }
}
