//! `orm migrate new`.

use std::fs;
use std::path::Path;

use orm::Dialect;
use orm::jiff::Timestamp;
use orm_migrate::versioned::{Draft, Folder, backend_name, distinct_backends};
use serde_json::json;

use super::{read_migrations_if_any, report};
use crate::console::{Console, GOOD};
use crate::failure::{Exit, Failure, Outcome};
use crate::{Context, schema};

const EXAMPLES: &str = "\
Examples:
  orm migrate new add_tags                      SQL for what changed since the last snapshot
  orm migrate new drop_bio --allow-data-loss    The same, when a column goes
  orm migrate new audit_trigger --empty         Files for SQL of your own
  orm migrate new adopt --snapshot-only         Start from migrations written for sqlx or Diesel";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// What it does, in a few words
    name: String,

    /// Write empty SQL files, and leave the schema's changes for a later migration
    #[arg(long)]
    empty: bool,

    /// Write empty SQL files and a snapshot: hand-written SQL already gives the present schema
    #[arg(long, conflicts_with = "empty")]
    snapshot_only: bool,

    /// Write SQL for this back end; repeatable [default: orm.toml, then those of earlier migrations, then all three]
    #[arg(long, value_name = "NAME", value_parser = ["sqlite", "postgres", "mysql", "mariadb"])]
    backend: Vec<String>,
}

pub fn run(args: &Args, shared: &super::Args, context: &Context) -> Outcome<Exit> {
    let console = context.console;
    let (_, folder) = read_migrations_if_any(context)?;
    report::warn_about_files(&folder, console);
    let model = || schema::load(&context.project.schema_paths()?, console);
    let now = Timestamp::now();
    let draft = if args.empty {
        Some(Draft::blank(&folder, &args.name, now, None)?)
    } else if args.snapshot_only {
        Some(Draft::blank(&folder, &args.name, now, Some(&model()?))?)
    } else {
        let backends = backends(args, &folder, context)?;
        Draft::from_changes(&folder, &args.name, now, &model()?, &backends, shared.allow_data_loss)?
    };
    let Some(draft) = draft else {
        match console.wants_json() {
            true => console.json(&json!({ "name": null, "files": [], "steps": [], "notes": [] }))?,
            false => console
                .line("The schema has not changed, so nothing was written. --empty makes room for SQL of your own.")?,
        }
        return Ok(Exit::Done);
    };
    let path = context.project.migrations_folder();
    if !shared.dry_run {
        save(&draft, &path)?;
    }
    print(&draft, &path.join(&draft.name), shared.dry_run, console)?;
    if folder.migrations.is_empty() && !shared.dry_run {
        console.message(
            "The project is now versioned. On a database that already has its tables, run `orm migrate baseline`.",
        );
    }
    Ok(Exit::Done)
}

fn backends(args: &Args, folder: &Folder, context: &Context) -> Outcome<Vec<Dialect>> {
    let names = if args.backend.is_empty() { context.project.backends() } else { &args.backend };
    let mut backends = Vec::new();
    for name in names {
        let known = Dialect::ALL.into_iter().find(|&dialect| backend_name(dialect).eq_ignore_ascii_case(name.trim()));
        backends.push(known.ok_or_else(|| {
            Failure::new(format!("orm.toml: `{name}` is not a back end; they are sqlite, postgres, mysql and mariadb"))
        })?);
    }
    if backends.is_empty() {
        backends = folder.backends();
    }
    Ok(distinct_backends(&backends))
}

/// The migration is written under a hidden name and then renamed, so that it appears whole or not at all.
fn save(draft: &Draft, folder: &Path) -> Outcome<()> {
    let (hidden, target) = (folder.join(format!(".{}", draft.name)), folder.join(&draft.name));
    let write = || {
        fs::create_dir_all(&hidden)?;
        draft.files.iter().try_for_each(|(name, text)| fs::write(hidden.join(name), text))?;
        let (latest, text) = draft.latest_file();
        fs::write(folder.join(latest), text)?;
        fs::rename(&hidden, &target)
    };
    write().map_err(|error| {
        let _ = fs::remove_dir_all(&hidden);
        Failure::io("write", &target, &error)
    })
}

fn print(draft: &Draft, path: &Path, dry_run: bool, console: Console) -> Outcome<()> {
    if console.wants_json() {
        let files: Vec<String> = draft.files.iter().map(|(name, _)| path.join(name).display().to_string()).collect();
        let steps: Vec<&str> = draft.steps.iter().map(|step| step.summary.as_str()).collect();
        return console.json(&json!({ "name": draft.name, "files": files, "steps": steps, "notes": draft.notes }));
    }
    if dry_run {
        let scripts = draft.files.iter().filter(|(name, _)| name.ends_with(".sql"));
        scripts.into_iter().try_for_each(|(name, text)| console.document(&format!("-- {name}\n{text}\n")))?;
    } else {
        draft.steps.iter().try_for_each(|step| console.line(report::step_line(step.kind, &step.summary)))?;
        console.line(format_args!("{GOOD}Wrote{GOOD:#} {}", path.display()))?;
    }
    draft.notes.iter().for_each(|note| console.message(format_args!("note: {note}")));
    Ok(())
}
