//! `orm diagram`.

use serde_json::json;

use crate::failure::{Exit, Outcome};
use crate::{Context, schema};

const EXAMPLES: &str = "\
Examples:
  orm diagram > schema.mmd            Draw the project's schema
  orm diagram --schema config/models  Draw a Persistent models file";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {}

pub fn run(_args: &Args, Context { project, console }: &Context) -> Outcome<Exit> {
    let diagram = orm_schema::mermaid(&schema::load(&project.schema_paths()?, *console)?);
    if console.wants_json() {
        console.json(&json!({ "mermaid": diagram }))?;
    } else {
        console.document(&diagram)?;
    }
    Ok(Exit::Done)
}
