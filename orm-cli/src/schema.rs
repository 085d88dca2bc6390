//! Reads the project's schema files into one model.

use std::collections::HashSet;
use std::path::PathBuf;

use orm_schema::{Diagnostic, Model, Parsed, Span};

use crate::console::{BAD, CAUTION, Console};
use crate::failure::{Failure, Outcome};

/// The linked schema. Its errors are printed; most warnings are left to `orm check`, so that they do not repeat on
/// every command.
pub fn load(paths: &[PathBuf], console: Console) -> Outcome<Model> {
    let mut parsed = read(paths)?;
    parsed.diagnostics.retain(|diagnostic| diagnostic.is_error() || diagnostic.always_shown);
    print(&parsed.diagnostics, console);
    match parsed.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count() {
        0 => Ok(parsed.model),
        errors => Err(Failure::new(format!("the schema has {}", counted(errors, "error", "errors")))),
    }
}

/// Parses every block of every file, and links them unless one has errors.
pub fn read(paths: &[PathBuf]) -> Outcome<Parsed> {
    let mut blocks = Vec::new();
    for path in paths {
        if path.extension().is_none_or(|extension| extension != "rs") {
            blocks.push(orm_schema::parse_file(path));
            continue;
        }
        let found = orm_schema::parse_rust_file(path);
        if found.is_empty() {
            return Err(Failure::new(format!("{} has no `schema!` block outside its tests", path.display())));
        }
        blocks.extend(found);
    }
    let mut all = Parsed::default();
    let mut models = Vec::new();
    for block in blocks {
        models.push(block.model);
        all.diagnostics.extend(block.diagnostics);
        all.files.extend(block.files);
    }
    if !all.has_errors() {
        let linked = orm_schema::link(models);
        all.model = linked.model;
        all.diagnostics.extend(linked.diagnostics);
        if all.model.entities.is_empty() {
            all.diagnostics.push(Diagnostic::warning(&Span::default(), "the schema has no entities"));
        }
    }
    // Two blocks may include one file.
    let mut seen = HashSet::new();
    all.diagnostics.retain(|diagnostic| seen.insert((diagnostic.span.to_string(), diagnostic.message.clone())));
    Ok(all)
}

/// Prints each diagnostic, and then together the lines that would put the errors right.
pub fn print(diagnostics: &[Diagnostic], console: Console) {
    for diagnostic in diagnostics {
        let style = if diagnostic.is_error() { BAD } else { CAUTION };
        if let Some((label, rest)) = diagnostic.render().split_once(':') {
            console.message(format_args!("{style}{label}{style:#}:{rest}"));
        }
    }
    let lines = lines_to_paste(diagnostics);
    if !lines.is_empty() {
        console.message(format_args!("{PASTE_ADVICE}\n\n{}\n", lines.join("\n")));
    }
    let near_misses = near_misses(diagnostics);
    if !near_misses.is_empty() {
        console.message(format_args!("{NEAR_MISS_ADVICE}\n\n{}\n", near_misses.join("\n")));
    }
}

const NEAR_MISS_ADVICE: &str = "These look like misspellings, which are better corrected where they are. Add a line \
    only for a name that is a type of your own:";

/// The lines that would silence what is probably a typing mistake, each with a comment that says so.
fn near_misses(diagnostics: &[Diagnostic]) -> Vec<String> {
    let line = |error: &Diagnostic| {
        Some(format!("{}  // unless you meant {}", error.paste.as_ref()?, error.likely_meant.as_ref()?))
    };
    let mut seen = HashSet::new();
    diagnostics.iter().filter_map(line).filter(|line| seen.insert(line.clone())).collect()
}

const PASTE_ADVICE: &str = "Add these lines to the schema, or beside the `include` that names it, and change the \
    right side of any type that is stored differently:";

pub fn lines_to_paste(diagnostics: &[Diagnostic]) -> Vec<&str> {
    let mut seen = HashSet::new();
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error() && diagnostic.likely_meant.is_none());
    errors.filter_map(|error| error.paste.as_deref()).filter(|line| seen.insert(*line)).collect()
}

pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
