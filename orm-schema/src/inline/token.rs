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

impl Token {
    /// Whether this is the name or punctuation `text`.
    pub(super) fn is(&self, text: &str) -> bool {
        self.kind != TokenKind::Doc && self.text == text
    }

    /// The value of a string literal.
    pub(super) fn string_value(&self) -> Option<String> {
        if self.kind != TokenKind::Literal {
            return None;
        }
        let raw = self.text.strip_prefix('r');
        let body = raw.map_or(self.text.as_str(), |raw| raw.trim_matches('#')).strip_prefix('"')?.strip_suffix('"')?;
        if raw.is_some() { Some(body.into()) } else { unescape(body) }
    }

    /// The token as the schema's lexer must see it, on one line.
    pub(super) fn spelling(&self) -> String {
        match self.kind {
            TokenKind::Ident => self.text.strip_prefix("r#").unwrap_or(&self.text).into(),
            // An ordinary string keeps its escapes, so that it means the same as it would in a file.
            TokenKind::Literal if self.text.starts_with('r') || self.text.contains('\n') => {
                self.string_value().map_or_else(|| self.text.replace('\n', " "), |value| crate::print::quote(&value))
            }
            _ => self.text.clone(),
        }
    }
}

fn unescape(body: &str) -> Option<String> {
    let mut value = String::new();
    let mut rest = body;
    while let Some((plain, escape)) = rest.split_once('\\') {
        value.push_str(plain);
        let mut chars = escape.chars();
        let kind = chars.next()?;
        rest = chars.as_str();
        match kind {
            'n' => value.push('\n'),
            'r' => value.push('\r'),
            't' => value.push('\t'),
            '0' => value.push('\0'),
            '\n' | '\r' => rest = rest.trim_start_matches([' ', '\t', '\n', '\r']),
            'x' | 'u' => {
                let (digits, after) =
                    if kind == 'x' { rest.split_at_checked(2)? } else { rest.strip_prefix('{')?.split_once('}')? };
                value.push(char::from_u32(u32::from_str_radix(&digits.replace('_', ""), 16).ok()?)?);
                rest = after;
            }
            _ => value.push(kind),
        }
    }
    Some(value + rest)
}
