//! `orm migrate status`.

use anstyle::Style;
use orm::__private::cli::{self, Open, Status};
use orm::migrate::Plan;
use orm_migrate::versioned::{State, first_few};
use serde_json::{Value, json};

use super::read_migrations;
use super::report::{self, Drift};
use crate::Context;
use crate::console::{BAD, CAUTION, Console, GOOD, printable};
use crate::database::with_database;
use crate::failure::{Exit, Outcome};
use crate::schema::counted;

const EXAMPLES: &str = "\
Examples:
  orm migrate status         What is applied, what is pending, and any drift
  orm migrate status --json  The same, for a script";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {}

pub fn run(context: &Context) -> Outcome<Exit> {
    let (migrations, folder) = read_migrations(context)?;
    report::warn_about_files(&folder, context.console);
    let model = report::expected_model(&folder, context)?;
    let is_versioned = !folder.migrations.is_empty();
    let (status, drift, plan) = with_database(context, Open::ReadOrEmpty, async |db| {
        let status = cli::status(db, &migrations).await?;
        match &model {
            Some(model) if !is_versioned => Ok((status, Drift::default(), Some(cli::plan(db, model).await?))),
            model => {
                let has_run = |state| matches!(state, State::Applied | State::Edited | State::Missing);
                let is_current = status.migrations.iter().all(|migration| has_run(migration.state));
                Ok((status, Drift::find(db, &folder, model.as_ref(), is_current).await?, None))
            }
        }
    })?;
    if context.console.wants_json() {
        context.console.json(&to_json(&status, &drift, plan.as_ref(), is_versioned))?;
        return Ok(Exit::Done);
    }
    if !is_versioned {
        let folder = context.project.migrations_folder();
        context.console.line(format_args!("Automatic mode: there are no migrations in `{}`.", folder.display()))?;
    }
    print(&status, &drift, plan.as_ref(), context.console)?;
    Ok(Exit::Done)
}

fn look(state: State) -> (&'static str, Style) {
    match state {
        State::Applied => ("applied", GOOD),
        State::Pending => ("pending", CAUTION),
        State::OutOfOrder => ("out of order", BAD),
        State::Edited => ("edited", BAD),
        State::Missing => ("missing", BAD),
        State::PartlyApplied => ("partly applied", BAD),
        State::PartlyReverted => ("partly undone", BAD),
        State::Failed => ("failed", BAD),
    }
}

fn print(status: &Status, drift: &Drift, plan: Option<&Plan>, console: Console) -> Outcome<()> {
    let row = |state: State, time: Option<&str>, name: &str| {
        let (word, style) = look(state);
        console.line(format_args!("{style}{word:<14}{style:#}  {:<20}  {}", time.unwrap_or("-"), printable(name)))
    };
    for migration in &status.migrations {
        row(migration.state, migration.applied_at.as_deref(), &migration.name)?;
    }
    if let Some(plan) = plan {
        report::step_lines(plan).iter().try_for_each(|line| console.line(line))?;
        match plan.steps().len() {
            0 => console.line(format_args!("{GOOD}Up to date.{GOOD:#}"))?,
            count => console.line(format_args!("{} pending.", counted(count, "change", "changes")))?,
        }
    }
    if !status.data.is_empty() {
        console.line("\nData migrations (the application runs them, so only those that have run are known):")?;
        status.data.iter().try_for_each(|record| row(State::Applied, Some(&record.applied_at), &record.name))?;
    }
    let problems = status.migrations.iter().filter_map(|migration| migration.problem.clone());
    first_few(problems)
        .into_iter()
        .chain(drift.lines())
        .try_for_each(|paragraph| console.line(format_args!("\n{paragraph}")))
}

fn to_json(status: &Status, drift: &Drift, plan: Option<&Plan>, is_versioned: bool) -> Value {
    let migrations = status.migrations.iter().map(|migration| {
        json!({
            "name": migration.name,
            "state": look(migration.state).0.replace(' ', "_"),
            "applied_at": migration.applied_at,
            "problem": migration.problem,
        })
    });
    let data = status.data.iter().map(|record| json!({ "name": record.name, "applied_at": record.applied_at }));
    json!({
        "mode": if is_versioned { "versioned" } else { "automatic" },
        "migrations": migrations.collect::<Value>(),
        "data_migrations": data.collect::<Value>(),
        "steps": plan.map_or(json!([]), |plan| report::plan_json(plan, false)["steps"].take()),
        "drift": drift.json(),
    })
}
