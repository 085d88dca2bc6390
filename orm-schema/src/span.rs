//! Where in a schema's text something was written.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

/// A piece of schema text and where it came from.
#[derive(Debug, Default)]
pub struct Source {
    /// The file that holds the text, if one does.
    pub path: Option<PathBuf>,
    /// The text, for excerpts.
    pub text: String,
}

/// A place in a schema's text.
///
/// All spans are equal, so that two models compare by what they say and not by where they say it.
#[derive(Clone, Default)]
pub struct Span {
    /// The text that `line` counts in. `None` for a macro's tokens, and in a model built by hand.
    pub source: Option<Arc<Source>>,
    /// The line, from 1; 0 if unknown.
    pub line: usize,
    /// The column in characters, from 1; 0 if unknown.
    pub column: usize,
    /// The length in characters.
    pub length: usize,
    /// For [`parse_tokens`](crate::parse_tokens): the index of the token to point at. Inside a string or an
    /// included file, that is the string, or the path after `include`.
    pub token: Option<usize>,
}

impl Span {
    pub(crate) fn whole_file(path: &std::path::Path) -> Span {
        Span { source: Some(Arc::new(Source { path: Some(path.into()), text: String::new() })), ..Span::default() }
    }

    /// The file that this span is in, if it is in one.
    pub fn path(&self) -> Option<&std::path::Path> {
        self.source.as_ref()?.path.as_deref()
    }

    /// Whether this is in a schema file of its own, which may belong to a Haskell project.
    pub(crate) fn is_in_models_file(&self) -> bool {
        self.path().is_some_and(|path| path.extension().is_none_or(|extension| extension != "rs"))
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Span {}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// `path:line:column`, or `line 3` for text that is not in a file.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.path(), self.line) {
            (Some(path), 0) => write!(f, "{}", path.display()),
            (Some(path), line) => write!(f, "{}:{line}:{}", path.display(), self.column),
            (None, 0) => f.write_str("the schema"),
            (None, line) => write!(f, "line {line}"),
        }
    }
}
