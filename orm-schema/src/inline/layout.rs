//! Text made from tokens, and the way back from a place in it to a token.

use super::{Token, TokenKind};

#[derive(Default)]
pub struct Layout {
    pub text: String,
    /// Lines ended so far, and characters on the current line.
    cursor: (usize, usize),
    /// Where each token starts, in order, and its index.
    starts: Vec<((usize, usize), usize)>,
}

impl Layout {
    pub fn new_line(&mut self, indent: usize) {
        self.text.push('\n');
        self.cursor = (self.cursor.0 + 1, 0);
        self.spaces(indent);
    }

    pub fn spaces(&mut self, count: usize) {
        self.text.extend(std::iter::repeat_n(' ', count));
        self.cursor.1 += count;
    }

    pub fn push(&mut self, text: &str, token: usize) {
        self.starts.push((self.cursor, token));
        self.text.push_str(text);
        self.cursor.1 += text.chars().count();
    }

    /// Adds a doc comment, on lines of its own.
    pub fn doc(&mut self, text: &str, token: usize) {
        for line in text.split('\n') {
            self.new_line(0);
            self.push(&format!("/// {}", line.strip_prefix(' ').unwrap_or(line).trim_end()), token);
        }
    }

    /// The token at a line and column, both from 1.
    pub fn token_at(&self, line: usize, column: usize) -> usize {
        let after = self.starts.partition_point(|(start, _)| *start < (line - 1, column));
        after.checked_sub(1).and_then(|at| self.starts.get(at)).map_or(0, |(_, token)| *token)
    }
}

/// Puts each token where it was written. `None` if the tokens are out of order, as when another macro spliced them.
pub fn from_positions(tokens: &[Token]) -> Option<Layout> {
    let mut layout = Layout::default();
    // The line on which the last token ended, and the column after it.
    let mut end: Option<(usize, usize)> = None;
    let mut last_start = (0, 0);
    for (index, token) in tokens.iter().enumerate() {
        let (line, column) = token.position.filter(|start| *start >= last_start)?;
        // The `'` of a lifetime has the same position as its name.
        let start = if (line, column) == last_start { end.map_or(column, |(_, end)| end) } else { column };
        last_start = (line, column);
        let same_line = end.filter(|(end_line, _)| *end_line == line);
        if token.kind == TokenKind::Doc {
            // One that follows code on its line is an ordinary comment, as it is in a file.
            if same_line.is_none() {
                layout.doc(&token.text, index);
                end = None;
            }
            continue;
        }
        match same_line {
            Some((_, end_column)) => layout.spaces(start.saturating_sub(end_column)),
            None => {
                // A blank line matters: it ends a `-- |` comment.
                if end.is_some_and(|(end_line, _)| line > end_line + 1) {
                    layout.new_line(0);
                }
                layout.new_line(column);
            }
        }
        layout.push(&token.spelling(), index);
        end = Some(match token.text.rsplit_once('\n') {
            Some((above, last)) => (line + above.matches('\n').count() + 1, last.chars().count() + 1),
            None => (line, start + token.text.chars().count()),
        });
    }
    Some(layout)
}
