//! `orm migrate baseline` and `orm migrate resolve`, which change the history and nothing else.

use orm::__private::cli::{self, Open};
use serde_json::json;

use super::{Args, read_migrations, require_migrations};
use crate::Context;
use crate::console::{GOOD, printable};
use crate::database::with_database;
use crate::failure::{Exit, Failure, Outcome};

const BASELINE_EXAMPLES: &str = "\
Examples:
  orm migrate new start && orm migrate baseline   Turn an automatic project into a versioned one
  orm migrate baseline start                      Record migrations up to start, and leave the rest pending";

const RESOLVE_EXAMPLES: &str = "\
Examples:
  orm migrate resolve add_tags --applied      Accept an edit, or a migration that was finished by hand
  orm migrate resolve add_tags --not-applied  Forget one that was deleted, or undone by hand";

#[derive(clap::Args)]
#[command(after_help = BASELINE_EXAMPLES)]
pub struct BaselineArgs {
    /// The last migration to record [default: the newest]
    name: Option<String>,

    /// Record them even if the database differs from their snapshot
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
#[command(after_help = RESOLVE_EXAMPLES, group = clap::ArgGroup::new("state").required(true))]
pub struct ResolveArgs {
    /// The migration
    name: String,

    /// The database has all of it, as its file now stands
    #[arg(long, group = "state")]
    applied: bool,

    /// The database has none of it
    #[arg(long, group = "state")]
    not_applied: bool,
}

pub fn baseline(args: &BaselineArgs, shared: &Args, context: &Context) -> Outcome<Exit> {
    let migrations = require_migrations(context)?;
    let through = args.name.as_deref();
    let names = with_database(context, if shared.dry_run { Open::Read } else { Open::Write }, async |db| {
        let names = cli::plan_baseline(db, &migrations, through, args.force).await?;
        if !shared.dry_run {
            cli::record(db, &migrations, &names, &shared.options(context)).await?;
        }
        Ok(names)
    })?;
    if context.console.wants_json() {
        context.console.json(&json!({ "applied": !shared.dry_run, "recorded": names }))?;
        return Ok(Exit::Done);
    }
    if names.is_empty() {
        context.console.line("Nothing to record.")?;
    }
    let verb = if shared.dry_run { "Would record" } else { "Recorded" };
    for name in &names {
        context.console.line(format_args!("{GOOD}{verb}{GOOD:#} {} as applied.", printable(name)))?;
    }
    Ok(Exit::Done)
}

pub fn resolve(args: &ResolveArgs, shared: &Args, context: &Context) -> Outcome<Exit> {
    if shared.dry_run {
        return Err(Failure::usage("`orm migrate resolve` has no --dry-run; `orm migrate status` shows the history"));
    }
    let (migrations, folder) = read_migrations(context)?;
    let options = shared.options(context);
    let name = with_database(context, Open::Write, async |db| {
        if args.not_applied {
            return Ok(cli::forget(db, &migrations, &args.name, &options).await?);
        }
        let name = folder.find(&args.name)?.name.clone();
        cli::record(db, &migrations, std::slice::from_ref(&name), &options).await?;
        Ok(name)
    })?;
    let (key, state) = if args.applied { ("recorded", "applied") } else { ("forgotten", "not applied") };
    match context.console.wants_json() {
        true => context.console.json(&json!({ "applied": true, key: [name] }))?,
        false => context.console.line(format_args!("{GOOD}Recorded{GOOD:#} {} as {state}.", printable(&name)))?,
    }
    Ok(Exit::Done)
}
