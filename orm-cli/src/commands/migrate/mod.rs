//! `orm migrate` and its subcommands.

mod down;
mod new;
mod progress;
mod record;
mod report;
mod status;
mod up;

use std::time::Duration;

use orm::__private::cli;
use orm::migrate::{MigrateOptions, Migrations};
use orm_migrate::versioned::Folder;

use crate::Context;
use crate::failure::{Exit, Failure, Outcome};

const ABOUT: &str = "\
Bring the database up to date

Until the migrations folder has an entry, this compares the database with the schema and changes what differs. \
From then on it applies the folder's SQL, and records each migration by name and checksum.";

const EXAMPLES: &str = "\
Examples:
  orm migrate                       Bring the database up to date
  orm migrate --dry-run > plan.sql  Print the SQL, and change nothing
  orm migrate --check               Exit with 3 if anything is pending
  orm migrate new add_tags          Write a versioned migration
  orm migrate down                  Undo the last one";

#[derive(clap::Args)]
#[command(about = ABOUT.lines().next(), long_about = ABOUT, after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,

    /// Print the SQL, and change nothing
    #[arg(long, global = true)]
    dry_run: bool,

    /// Only report; exit with 3 if anything is pending
    #[arg(long, conflicts_with = "dry_run")]
    check: bool,

    /// Consent to steps that lose data
    #[arg(long, global = true)]
    allow_data_loss: bool,

    /// Apply a migration that is older than one already applied
    #[arg(long)]
    allow_out_of_order: bool,

    /// Migrate from the schema although the database has had versioned migrations, as from sqlx or Diesel
    #[arg(long)]
    automatic: bool,

    /// How long a statement may wait for a table's lock
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    lock_timeout: Option<Duration>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write a migration from the schema's changes; needs no database
    New(new::Args),
    /// List the migrations, what became of each, and any drift from the schema
    Status(status::Args),
    /// Undo the last migration
    Down(down::Args),
    /// Record migrations as applied without running them, on a database that already has their tables
    Baseline(record::BaselineArgs),
    /// Correct what the history says about one migration, without running it
    Resolve(record::ResolveArgs),
}

pub fn run(args: &Args, context: &Context) -> Outcome<Exit> {
    if args.command.is_some() && (args.check || args.allow_out_of_order || args.automatic) {
        return Err(Failure::usage("--check, --allow-out-of-order and --automatic are for `orm migrate` alone"));
    }
    match &args.command {
        None => up::run(args, context),
        Some(Command::New(new)) => new::run(new, args, context),
        Some(Command::Status(_)) => status::run(context),
        Some(Command::Down(down)) => down::run(down, args, context),
        Some(Command::Baseline(baseline)) => record::baseline(baseline, args, context),
        Some(Command::Resolve(resolve)) => record::resolve(resolve, args, context),
    }
}

impl Args {
    fn options(&self, context: &Context) -> MigrateOptions {
        let mut options = MigrateOptions::new().on_progress(progress::reporter(context.console));
        if self.allow_data_loss {
            options = options.allow_data_loss();
        }
        match self.lock_timeout {
            Some(limit) => options.lock_timeout(limit),
            None => options,
        }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|seconds| !seconds.is_zero()).ok_or("expected a number of seconds above zero")
}

/// The project's migrations, of which there may be none.
fn read_migrations(context: &Context) -> Outcome<(Migrations, Folder)> {
    let path = context.project.migrations_folder();
    // A mistyped name would otherwise pass for an automatic project.
    if context.project.names_migrations_folder() && !path.exists() {
        return Err(Failure::new(format!(
            "the migrations folder {} does not exist; correct its name, or create it if the project has no migrations yet",
            path.display()
        )));
    }
    read_migrations_if_any(context)
}

/// For the commands that create the folder.
pub fn read_migrations_if_any(context: &Context) -> Outcome<(Migrations, Folder)> {
    let path = context.project.migrations_folder();
    let migrations = if path.exists() { Migrations::from_folder(&path)? } else { cli::no_migrations() };
    let folder = cli::folder(&migrations).map_err(|error| error.context(path.display()))?;
    Ok((migrations, folder))
}

/// For a command that means nothing in an automatic project.
fn require_migrations(context: &Context) -> Outcome<Migrations> {
    let (migrations, folder) = read_migrations(context)?;
    if folder.migrations.is_empty() {
        let path = context.project.migrations_folder();
        return Err(Failure::new(format!(
            "the folder `{}` has no migrations; `orm migrate new NAME` writes one",
            path.display()
        )));
    }
    Ok(migrations)
}
