//! The ways in which dialects, and readers, differ about what a token is.

/// What a [`Lexer`](super::Lexer) recognises beyond words, `'strings'`, `"names"` and the two standard comments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rules {
    /// A backslash in a string escapes the next character.
    pub backslash_escapes: bool,
    /// `E'…'` is a string in which it does.
    pub escape_strings: bool,
    /// `"…"` is a string, and not a name.
    pub double_quoted_strings: bool,
    /// `$tag$…$tag$` is a string.
    pub dollar_quoted_strings: bool,
    /// `` `…` `` is a name.
    pub backtick_names: bool,
    /// `[…]` is a name.
    pub bracket_names: bool,
    /// A word may start with `$`.
    pub dollar_starts_words: bool,
    /// `#` starts a comment.
    pub hash_comments: bool,
    /// `--` starts a comment only before white space or at the start of a line, so that `1--1` is a sum.
    pub dashes_need_a_space: bool,
    /// A line comment runs through the next line feed. Otherwise it stops before that, or before a carriage return.
    pub comments_include_line_feed: bool,
    /// `/* … */` may hold another.
    pub nested_comments: bool,
    /// `/*! … */` and `/*M! … */` are [`Kind::ExecutableComment`](super::Kind::ExecutableComment).
    pub executable_comments: bool,
    /// A number is a [`Kind::Number`](super::Kind::Number). Otherwise it is words and symbols.
    pub numbers: bool,
    /// `::` is one symbol.
    pub double_colon: bool,
    /// A quote or comment that is never closed has its usual kind, and not [`Kind::Unclosed`](super::Kind::Unclosed).
    pub accepts_unclosed: bool,
}

impl Rules {
    /// With every flag off.
    pub const STANDARD: Rules = Rules {
        backslash_escapes: false,
        escape_strings: false,
        double_quoted_strings: false,
        dollar_quoted_strings: false,
        backtick_names: false,
        bracket_names: false,
        dollar_starts_words: false,
        hash_comments: false,
        dashes_need_a_space: false,
        comments_include_line_feed: false,
        nested_comments: false,
        executable_comments: false,
        numbers: false,
        double_colon: false,
        accepts_unclosed: false,
    };

    /// For an expression of a schema or a catalog, which may have been written for any back end.
    pub const EXPRESSION: Rules = Rules {
        backtick_names: true,
        dollar_starts_words: true,
        comments_include_line_feed: true,
        numbers: true,
        double_colon: true,
        accepts_unclosed: true,
        ..Rules::STANDARD
    };
}
