//! `orm diagram`.

use crate::Context;
use crate::failure::{Exit, Failure, Outcome};

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: &Args, context: &Context) -> Outcome<Exit> {
    context.project.schema_paths()?;
    Err(Failure::new("`orm diagram` is not written yet"))
}
