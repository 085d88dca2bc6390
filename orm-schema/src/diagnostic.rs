//! Errors and warnings, and how they are shown.

use std::fmt::{self, Write};
use std::path::PathBuf;

use crate::Span;
use crate::limits::MAX_DIAGNOSTICS;

/// Whether a [`Diagnostic`] stops the schema from being used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    /// The schema cannot be used.
    Error,
    /// The schema works, though perhaps not as meant.
    Warning,
}

/// One problem in a schema. `Display` gives one line with no location; [`Diagnostic::render`] gives it all.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// A line that, added to the schema, puts it right.
    pub paste: Option<String>,
    /// The type that an unknown one is probably a misspelling of. If it is, `paste` would hide the mistake.
    pub likely_meant: Option<Box<str>>,
    /// A warning that the schema does not do what it seems to say. It is shown wherever the schema is used, and no
    /// lint level hides it or makes it an error.
    pub always_shown: bool,
    /// Where it is.
    pub span: Span,
}

/// Characters of a long line that an excerpt shows on each side of the place.
const EXCERPT_REACH: usize = 100;

impl Diagnostic {
    /// An error at `span`.
    pub fn error(span: &Span, message: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            help: None,
            paste: None,
            likely_meant: None,
            always_shown: false,
            span: span.clone(),
        }
    }

    /// A warning at `span`.
    pub fn warning(span: &Span, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    /// A warning at `span` that is [always shown](Self::always_shown).
    pub(crate) fn misleading(span: &Span, message: impl Into<String>) -> Self {
        Diagnostic { always_shown: true, ..Diagnostic::warning(span, message) }
    }

    /// A mistake that Persistent passes over. It is an error, except in a file that Persistent may compile too: there
    /// it is a warning, and the caller goes on as Persistent would.
    pub(crate) fn slip(span: &Span, message: impl Into<String>) -> Self {
        if span.is_in_models_file() { Diagnostic::misleading(span, message) } else { Diagnostic::error(span, message) }
    }

    /// Adds advice.
    pub fn help(self, help: impl Into<String>) -> Self {
        Diagnostic { help: Some(help.into()), ..self }
    }

    /// Adds, as advice, where something related is, if that is known.
    pub(crate) fn see_also(self, what: &str, span: &Span) -> Self {
        if span.line == 0 { self } else { self.help(format!("{what} is at {span}")) }
    }

    /// Whether this is an error.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The diagnostic as a compiler would print it: message, place, excerpt and advice, ending in a newline.
    pub fn render(&self) -> String {
        let label = if self.is_error() { "error" } else { "warning" };
        let gutter = " ".repeat(self.span.line.to_string().len());
        let mut out = format!("{label}: {}\n", self.message);
        if self.span.line > 0 || self.span.path().is_some() {
            let _ = writeln!(out, "{gutter}--> {}", self.span);
        }
        if let Some((line, marker)) = self.excerpt() {
            let _ = writeln!(out, "{gutter} |\n{} | {line}\n{gutter} | {marker}", self.span.line);
        }
        if let Some(advice) = self.advice() {
            let _ = writeln!(out, "{gutter} = help: {advice}");
        }
        // A file's control characters must not reach the terminal.
        out.replace(|c: char| c.is_control() && c != '\n', " ")
    }

    fn advice(&self) -> Option<String> {
        match (&self.help, &self.paste) {
            (Some(help), Some(paste)) => Some(format!("{help} `{paste}`")),
            (help, paste) => help.clone().or_else(|| paste.clone()),
        }
    }

    fn excerpt(&self) -> Option<(String, String)> {
        let line = self.span.source.as_ref()?.text.lines().nth(self.span.line.checked_sub(1)?)?;
        let before = self.span.column.saturating_sub(1);
        let skipped = before.saturating_sub(EXCERPT_REACH);
        let shown: String = line.chars().skip(skipped).take(before - skipped + EXCERPT_REACH).collect();
        let marker = " ".repeat(before - skipped) + &"^".repeat(self.span.length.clamp(1, EXCERPT_REACH));
        Some((shown.trim_end().to_owned(), marker))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.advice().map_or(Ok(()), |advice| write!(f, "; {advice}"))
    }
}

/// The errors that stop a schema from being used. `Display` renders each of them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Errors(pub Vec<Diagnostic>);

impl fmt::Display for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rendered: Vec<String> = self.0.iter().map(Diagnostic::render).collect();
        f.write_str(rendered.join("\n").trim_end())
    }
}

impl std::error::Error for Errors {}

/// Collects diagnostics, up to a limit.
#[derive(Default)]
pub(crate) struct Report {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
    candidates_compared: usize,
}

impl Report {
    pub fn add(&mut self, mut diagnostic: Diagnostic) {
        // Counted apart, so that a flood of warnings cannot hide an error.
        let count = if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        if *count <= MAX_DIAGNOSTICS {
            shorten(&mut diagnostic.message);
            self.diagnostics.push(diagnostic);
        }
    }

    pub fn error(&mut self, span: &Span, message: impl Into<String>) {
        self.add(Diagnostic::error(span, message));
    }

    pub fn warning(&mut self, span: &Span, message: impl Into<String>) {
        self.add(Diagnostic::warning(span, message));
    }

    /// The closest of `candidates` to `word`. Each search looks at every candidate, so to keep parsing linear they
    /// stop once a budget is spent.
    pub fn closest<S: AsRef<str>>(&mut self, word: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
        if self.candidates_compared > SUGGESTION_BUDGET {
            return None;
        }
        crate::suggest::closest(word, candidates.into_iter().inspect(|_| self.candidates_compared += 1))
    }

    /// Adds `diagnostic`, with "did you mean" if one of `candidates` is close to `word`.
    pub fn suggest<S: AsRef<str>>(
        &mut self,
        diagnostic: Diagnostic,
        word: &str,
        candidates: impl IntoIterator<Item = S>,
    ) {
        match self.closest(word, candidates) {
            Some(closest) => self.add(diagnostic.help(format!("did you mean `{closest}`?"))),
            None => self.add(diagnostic),
        }
    }

    /// The diagnostics in the order of the text, with `files` in the order given.
    pub fn finish(mut self, files: &[PathBuf]) -> Vec<Diagnostic> {
        self.diagnostics.sort_by_cached_key(|Diagnostic { span, .. }| {
            (files.iter().position(|file| Some(file.as_path()) == span.path()), span.line, span.column)
        });
        for (count, severity, noun) in
            [(self.errors, Severity::Error, "errors"), (self.warnings, Severity::Warning, "warnings")]
        {
            if count > MAX_DIAGNOSTICS {
                let message = format!("{} more {noun} are not shown", count - MAX_DIAGNOSTICS);
                self.diagnostics.push(Diagnostic { severity, ..Diagnostic::error(&Span::default(), message) });
            }
        }
        self.diagnostics
    }
}

const SUGGESTION_BUDGET: usize = 50_000;

/// Drops the middle of a message that quotes an absurdly long word.
fn shorten(message: &mut String) {
    const KEPT: usize = 300;
    if message.len() > 3 * KEPT {
        message
            .replace_range(message.floor_char_boundary(KEPT)..message.floor_char_boundary(message.len() - KEPT), "…");
    }
}
