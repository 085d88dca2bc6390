//! `orm diagram`.

use serde_json::json;

use crate::failure::{Exit, Outcome};
use crate::{Context, schema};

#[derive(clap::Args)]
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
