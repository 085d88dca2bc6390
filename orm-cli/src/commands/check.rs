//! `orm check`.

use orm_schema::Diagnostic;
use serde_json::json;

use crate::Context;
use crate::console::{BAD, GOOD};
use crate::failure::{Exit, Outcome};
use crate::schema::{self, counted};

const EXAMPLES: &str = "\
Examples:
  orm check                         Check the project's schema
  orm check --schema config/models  Check a Persistent models file, and list the lines that it needs";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {}

pub fn run(_args: &Args, Context { project, console }: &Context) -> Outcome<Exit> {
    let parsed = schema::read(&project.schema_paths()?)?;
    let errors = parsed.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    let warnings = match parsed.diagnostics.len() - errors {
        0 => String::new(),
        warnings => format!(", {}", counted(warnings, "warning", "warnings")),
    };
    let entities = parsed.model.entities.len();
    schema::print(&parsed.diagnostics, *console);
    if console.wants_json() {
        console.json(&json!({
            "ok": errors == 0,
            "entities": (errors == 0).then_some(entities),
            "diagnostics": parsed.diagnostics.iter().map(to_json).collect::<Vec<_>>(),
            "paste": schema::lines_to_paste(&parsed.diagnostics),
        }))?;
    } else if errors == 0 {
        console.line(format_args!(
            "{GOOD}The schema is valid{GOOD:#}: {}{warnings}.",
            counted(entities, "entity", "entities")
        ))?;
    } else {
        console.message(format_args!(
            "{BAD}The schema is not valid{BAD:#}: {}{warnings}.",
            counted(errors, "error", "errors")
        ));
    }
    Ok(if errors == 0 { Exit::Done } else { Exit::Failed })
}

fn to_json(diagnostic: &Diagnostic) -> serde_json::Value {
    let span = &diagnostic.span;
    json!({
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "message": diagnostic.message,
        "help": diagnostic.help,
        "paste": diagnostic.paste,
        "likely_meant": diagnostic.likely_meant,
        "file": span.path().map(|path| path.to_string_lossy()),
        "line": (span.line > 0).then_some(span.line),
        "column": (span.line > 0).then_some(span.column),
    })
}
