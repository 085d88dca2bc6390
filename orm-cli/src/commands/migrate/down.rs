//! `orm migrate down`.

use std::num::NonZeroUsize;

use orm::__private::cli::{self, Extent, Open};

use super::{report, require_migrations};
use crate::Context;
use crate::console::GOOD;
use crate::database::with_database;
use crate::failure::{Exit, Outcome};
use crate::schema::counted;

const EXAMPLES: &str = "\
Examples:
  orm migrate down                    Undo the last migration, unless that would lose data
  orm migrate down --dry-run          Print its SQL, and what it would lose
  orm migrate down --to add_tags      Undo everything after add_tags";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Undo this many
    #[arg(long, value_name = "COUNT", default_value = "1")]
    steps: NonZeroUsize,

    /// Undo all that were applied after this one
    #[arg(long, value_name = "NAME", conflicts_with = "steps")]
    to: Option<String>,
}

pub fn run(args: &Args, shared: &super::Args, context: &Context) -> Outcome<Exit> {
    let migrations = require_migrations(context)?;
    let extent = args.to.as_deref().map_or(Extent::Last(args.steps.get()), Extent::After);
    let plan = match shared.dry_run {
        true => with_database(context, Open::Read, async |db| Ok(cli::plan_revert(db, &migrations, extent).await?))?,
        false => with_database(context, Open::Write, async |db| {
            Ok(cli::revert(db, &migrations, extent, &shared.options(context)).await?)
        })?,
    };
    if context.console.wants_json() {
        context.console.json(&report::plan_json(&plan, !shared.dry_run))?;
        return Ok(Exit::Done);
    }
    let count = counted(plan.steps().len(), "migration", "migrations");
    let mut lines = report::step_lines(&plan);
    lines.push(match (plan.is_empty(), shared.dry_run) {
        (true, _) => "Nothing to undo.".to_owned(),
        (false, true) => format!("Would undo {count}."),
        (false, false) => format!("{GOOD}Undid {count}.{GOOD:#}"),
    });
    report::print_plan(&plan, &lines, shared, context.console)?;
    Ok(Exit::Done)
}
