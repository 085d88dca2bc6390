//! The inline form's tokens, free of any compiler type.

/// One token of a `schema!` block. Groups are flattened: each bracket is a [`TokenKind::Punct`] of its own.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// Its source text (a literal with its quotes and escapes); for a doc comment, the text after `///`.
    pub text: String,
    /// Its line and column, in characters, from any origin. `None` where an editor gives none.
    pub position: Option<(usize, usize)>,
}

/// The kinds of [`Token`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or keyword.
    Ident,
    /// A number, string or character.
    Literal,
    /// One punctuation character or bracket.
    Punct,
    /// A `///` comment, which a macro receives as `#[doc = "…"]`.
    Doc,
}
