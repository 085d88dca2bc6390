//! The first stage: text and files to blocks of lines, with includes followed.

pub mod decode;
mod lex;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use lex::{Line, Locate, Word};

use crate::diagnostic::Report;
use crate::limits::{MAX_BYTES, MAX_DEPTH};
use crate::{Diagnostic, Source, Span};

/// The words that open a line of our own, as opposed to an entity.
pub const KEYWORDS: [&str; 6] = ["include", "naming", "enum", "type", "extern", "extension"];

/// A least indented line and the deeper lines under it.
pub struct Block {
    pub head: Line,
    pub members: Vec<Line>,
}

#[derive(Default)]
pub struct Reader {
    pub blocks: Vec<Block>,
    pub report: Report,
    pub files: Vec<PathBuf>,
    /// The files being read, outermost first: each one's canonical path, and its path as written.
    open: Vec<(PathBuf, PathBuf)>,
    seen: HashSet<PathBuf>,
    bytes: usize,
}

impl Reader {
    /// Reads text that is in no file.
    pub fn plain_text(&mut self, text: &str, folder: &Path) {
        self.source(Source { path: None, text: decode::normalize(text) }, false, None, folder);
    }

    /// Reads a file, unless it has been read already. `from` is the place that asks for it.
    pub fn file(&mut self, path: &Path, from: &Span) {
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        if let Some(start) = self.open.iter().position(|(open, _)| *open == identity) {
            let cycle = self.open[start..].iter().map(|(_, written)| written.as_path()).chain([path]);
            let cycle: Vec<String> = cycle.map(|path| path.display().to_string()).collect();
            return self.report.error(from, format!("the includes form a cycle: {}", cycle.join(" → ")));
        }
        if self.open.len() > MAX_DEPTH {
            return self.report.error(from, format!("includes are nested more than {MAX_DEPTH} deep"));
        }
        if self.bytes > MAX_BYTES || !self.seen.insert(identity.clone()) {
            return;
        }
        match decode::read(path) {
            Ok(decode::Decoded { text, lossy }) => {
                self.files.push(path.into());
                self.open.push((identity, path.into()));
                let folder = path.parent().unwrap_or(Path::new(""));
                self.source(Source { path: Some(path.into()), text }, lossy, from.token, folder);
                self.open.pop();
            }
            Err(cause) => self.report.error(from, format!("cannot read `{}`: {cause}", path.display())),
        }
    }

    fn source(&mut self, source: Source, lossy: bool, token: Option<usize>, folder: &Path) {
        let source = Arc::new(source);
        let locate = |line, column, length| Span { source: Some(source.clone()), line, column, length, token };
        self.text(&source.text, lossy, &locate, folder);
    }

    /// Reads text whose lines end in `\n`. Its includes are relative to `folder`.
    pub fn text(&mut self, text: &str, lossy: bool, locate: Locate, folder: &Path) {
        self.bytes += text.len();
        if self.bytes > MAX_BYTES {
            let message = format!("the schema is larger than the limit of {} MiB", MAX_BYTES >> 20);
            return self.report.error(&locate(1, 1, 1), message);
        }
        let lines = lex::lines(text, lossy, locate, &mut self.report);
        for block in blocks(lines, &mut self.report) {
            match block.head.first.text.as_str() {
                "include" => self.include(&block, folder),
                _ => self.blocks.push(block),
            }
        }
    }

    fn include(&mut self, block: &Block, folder: &Path) {
        block.expect_no_members(&mut self.report);
        match block.head.rest.as_slice() {
            _ if block.head.broken => {}
            [path] => self.file(&folder.join(&path.text), &path.span),
            _ => self.report.error(&block.head.first.span, "expected one path, as in `include \"config/models\"`"),
        }
    }
}

impl Block {
    pub fn expect_no_members(&self, report: &mut Report) {
        if let Some(member) = self.members.first() {
            let message = format!("this line is indented under `{}`, which has no members", self.head.first.text);
            report.add(Diagnostic::error(&member.first.span, message).help(SAME_INDENT));
        }
    }
}

const SAME_INDENT: &str = "entities and declarations all start in the same column (a tab counts as one)";

fn blocks(lines: Vec<Line>, report: &mut Report) -> Vec<Block> {
    let margin = lines.iter().map(|line| line.indent).min().unwrap_or(0);
    let mut blocks: Vec<Block> = Vec::new();
    for line in lines {
        match blocks.last_mut() {
            Some(block) if line.indent > margin => block.members.push(line),
            _ => {
                // A declaration may share its line with the `schema! {` before it.
                if line.indent > margin && !KEYWORDS.contains(&line.first.text.as_str()) {
                    let message = "this line is indented more than a later one, but is under no entity";
                    report.add(Diagnostic::error(&line.first.span, message).help(SAME_INDENT));
                }
                blocks.push(Block { head: line, members: Vec::new() });
            }
        }
    }
    blocks
}
