//! `orm pull`.

use orm::__private::cli::{self, Open};
use serde_json::json;

use crate::Context;
use crate::database::with_database;
use crate::failure::{Exit, Outcome};
use crate::schema::counted;

const EXAMPLES: &str = "\
Examples:
  orm pull --database postgres://localhost/shop > schema.orm
  orm migrate --check --schema schema.orm --database postgres://localhost/shop

In Rust: orm::schema! { include \"schema.orm\" }";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {}

pub fn run(context: &Context) -> Outcome<Exit> {
    let console = context.console;
    let pulled = with_database(context, Open::Read, async |db| Ok(cli::pull(db).await?))?;
    if console.wants_json() {
        console.json(&json!({ "schema": pulled.text, "entities": pulled.entities, "left_out": pulled.left_out }))?;
        return Ok(Exit::Done);
    }
    console.document(&pulled.text)?;
    let entities = counted(pulled.entities.len(), "entity", "entities");
    match pulled.left_out.len() {
        0 => console.message(format_args!("Pulled {entities}.")),
        count => console.message(format_args!(
            "Pulled {entities}. The comments at the end list {} that the schema cannot say.",
            counted(count, "thing", "things")
        )),
    }
    Ok(Exit::Done)
}
