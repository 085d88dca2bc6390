//! From text to lines of words, by Persistent's rules.

use crate::diagnostic::Report;
use crate::{Diagnostic, Span};

/// A word, with its outer quotes or parentheses removed.
#[derive(Debug, Clone)]
pub struct Word {
    pub text: String,
    /// The mark that opened the word, or the value after its `=`.
    pub mark: Option<char>,
    /// The whole word is in double quotes, and not only its value.
    pub quoted: bool,
    pub span: Span,
}

impl Word {
    /// The two halves of `key=value`.
    pub fn attribute(&self) -> Option<(&str, &str)> {
        self.text.split_once('=')
    }
}

/// A line that has words.
#[derive(Debug, Clone)]
pub struct Line {
    pub indent: usize,
    pub first: Word,
    pub rest: Vec<Word>,
    /// The doc comment above it.
    pub docs: Vec<String>,
    /// The line has an error already, and lacks the words from there on.
    pub broken: bool,
}

/// Gives the span of a line, a column (both from 1) and a length in the text being read.
pub type Locate<'a> = &'a dyn Fn(usize, usize, usize) -> Span;

/// Splits `text`, whose lines end in `\n`. With `lossy`, U+FFFD stands for bytes that were not UTF-8.
pub fn lines(text: &str, lossy: bool, locate: Locate, report: &mut Report) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut docs = Vec::new();
    let mut in_haddock = false;
    for (index, text) in text.split('\n').enumerate() {
        let content = text.trim();
        let indent = text.chars().take_while(|c| c.is_whitespace()).count();
        let haddock = content.strip_prefix("-- |").or_else(|| content.strip_prefix("--").filter(|_| in_haddock));
        in_haddock = haddock.is_some();
        if let Some(doc) = haddock.or_else(|| content.strip_prefix("///").filter(|doc| !doc.starts_with('/'))) {
            if lossy && doc.contains(char::REPLACEMENT_CHARACTER) {
                let span = locate(index + 1, indent + 1, content.chars().count());
                report.add(Diagnostic::warning(&span, "this doc comment is not valid UTF-8").help(SAVE_AS_UTF8));
            }
            docs.push(doc.strip_prefix(' ').unwrap_or(doc).to_owned());
            continue;
        }
        let mut scanner = Scanner { chars: text.chars().collect(), at: indent, line: index + 1, lossy, locate, report };
        let (words, broken) = scanner.words();
        let mut words = words.into_iter();
        if let Some(first) = words.next() {
            lines.push(Line { indent, first, rest: words.collect(), docs: std::mem::take(&mut docs), broken });
        }
    }
    lines
}

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

struct Scanner<'a> {
    chars: Vec<char>,
    at: usize,
    line: usize,
    lossy: bool,
    locate: Locate<'a>,
    report: &'a mut Report,
}

impl Scanner<'_> {
    fn peek(&self, ahead: usize) -> Option<char> {
        self.chars.get(self.at + ahead).copied()
    }

    fn next(&mut self) -> Option<char> {
        self.peek(0).inspect(|_| self.at += 1)
    }

    /// Unlike `--`, a `//` needs no space before it, since it needs none in Rust.
    fn at_word_end(&self) -> bool {
        self.peek(0).is_none_or(char::is_whitespace) || (self.peek(0), self.peek(1)) == (Some('/'), Some('/'))
    }

    fn span_from(&self, start: usize) -> Span {
        (self.locate)(self.line, start + 1, self.at - start)
    }

    /// The line's words, and whether an error cut them short.
    fn words(&mut self) -> (Vec<Word>, bool) {
        let mut words = Vec::new();
        loop {
            match (self.peek(0), self.peek(1)) {
                (Some('#'), _) => {
                    self.warn_of_rust_attribute();
                    return (words, false);
                }
                (None, _) | (Some('-'), Some('-')) | (Some('/'), Some('/')) => return (words, false),
                (Some(c), _) if c.is_whitespace() => self.at += 1,
                _ => match self.word() {
                    Ok(word) => words.push(word),
                    Err(error) => {
                        self.report.add(*error);
                        return (words, true);
                    }
                },
            }
        }
    }

    /// A `#` opens a comment, so `#[serde(skip)]` would leave a secret in the output with nothing said.
    fn warn_of_rust_attribute(&mut self) {
        let opening = match (self.peek(1), self.peek(2)) {
            (Some('['), _) => "#[",
            (Some('!'), Some('[')) => "#![",
            _ => return,
        };
        let start = std::mem::replace(&mut self.at, self.chars.len());
        let message =
            format!("Rust attributes are not supported in a schema: `{opening}` and the rest of its line are ignored");
        let help = "remove it, and put it on a struct of your own; to keep it as a comment, start it with `//`";
        self.report.add(Diagnostic::misleading(&self.span_from(start), message).help(help));
    }

    fn word(&mut self) -> Result<Word, Box<Diagnostic>> {
        let start = self.at;
        let mut text = String::new();
        if !matches!(self.peek(0), Some('"' | '(' | '[')) {
            while let Some(c) = self.peek(0).filter(|_| !self.at_word_end() && !text.ends_with('=')) {
                text.push(c);
                self.at += 1;
            }
        }
        let mark = self.peek(0).filter(|c| matches!(c, '"' | '('));
        let quoted = mark == Some('"') && text.is_empty();
        match mark {
            Some(open) => self.delimited(open, &mut text)?,
            None => self.balanced(&mut text)?,
        }
        let span = self.span_from(start);
        if self.lossy && text.contains(char::REPLACEMENT_CHARACTER) {
            return Err(Diagnostic::error(&span, "this word is not valid UTF-8").help(SAVE_AS_UTF8).into());
        }
        Ok(Word { text, mark, quoted, span })
    }

    /// Reads `"…"` or `(…)`, without the outer marks.
    fn delimited(&mut self, open: char, text: &mut String) -> Result<(), Box<Diagnostic>> {
        let start = self.at;
        let close = if open == '(' { ')' } else { open };
        let mut depth = 1_usize;
        self.at += 1;
        while let Some(c) = self.next() {
            if c == '\\' {
                text.extend(self.escaped());
                continue;
            } else if c == close {
                depth -= 1;
                if depth == 0 {
                    return Ok(());
                }
            } else if c == open {
                depth += 1;
            }
            text.push(c);
        }
        Err(self.unclosed(start, open))
    }

    /// The character that a backslash stands before. `\u{…}` is ours: without it no word could hold a line break.
    fn escaped(&mut self) -> Option<char> {
        if (self.peek(0), self.peek(1)) == (Some('u'), Some('{')) {
            let digits: String = (2..8).map_while(|ahead| self.peek(ahead).filter(char::is_ascii_hexdigit)).collect();
            let code = u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32);
            if code.is_some() && self.peek(2 + digits.len()) == Some('}') {
                self.at += 3 + digits.len();
                return code;
            }
        }
        let c = self.next()?;
        if c.is_alphanumeric() {
            let warning = Diagnostic::warning(&self.span_from(self.at - 2), format!("`\\{c}` is read as `{c}`"));
            self.report.add(warning.help("write `\\\\` for a backslash, and `\\u{a}` for a line break"));
        }
        Some(c)
    }

    /// Reads up to a space that is outside brackets and SQL's single quotes, keeping every character.
    fn balanced(&mut self, text: &mut String) -> Result<(), Box<Diagnostic>> {
        // In a type, `'` marks a promoted constructor or ends a name.
        let is_value = !text.is_empty();
        let (mut quote, mut brackets) = (None, Vec::new());
        while let Some(c) = self.peek(0) {
            match c {
                '\'' if is_value => quote = if quote.is_some() { None } else { Some((self.at, c)) },
                _ if quote.is_some() => {}
                '(' | '[' => brackets.push((self.at, c)),
                ')' | ']' => drop(brackets.pop()),
                _ if self.at_word_end() && brackets.is_empty() => break,
                _ => {}
            }
            text.push(c);
            self.at += 1;
        }
        quote.or(brackets.pop()).map_or(Ok(()), |(start, open)| Err(self.unclosed(start, open)))
    }

    fn unclosed(&self, start: usize, open: char) -> Box<Diagnostic> {
        Diagnostic::error(&self.span_from(start), format!("this `{open}` is not closed on its line")).into()
    }
}
