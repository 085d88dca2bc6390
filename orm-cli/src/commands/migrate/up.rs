//! `orm migrate` itself.

use orm::__private::cli::{self, Open};
use orm::Db;
use orm::migrate::{Migrations, Plan};
use orm_migrate::versioned::{Folder, first_few};
use serde_json::json;

use super::report::{self, Drift};
use super::{Args, read_migrations};
use crate::console::GOOD;
use crate::database::with_database;
use crate::failure::{Exit, Failure, Outcome};
use crate::{Context, schema};

pub fn run(args: &Args, context: &Context) -> Outcome<Exit> {
    let (mut migrations, folder) = read_migrations(context)?;
    report::warn_about_files(&folder, context.console);
    let only_looks = args.check || args.dry_run;
    let open = if only_looks { Open::ReadOrEmpty } else { Open::Create };
    if folder.migrations.is_empty() {
        let model = schema::load(&context.project.schema_paths()?, context.console)?;
        let plan = with_database(context, open, async |db| {
            if !args.automatic {
                match refuse_if_versioned(db, &migrations, context).await {
                    Err(failure) if only_looks => context.console.warning(failure.message()),
                    verdict => verdict?,
                }
            }
            let options = args.options(context);
            Ok(if only_looks { cli::plan(db, &model).await? } else { cli::migrate(db, &model, &options).await? })
        })?;
        return print(&plan, &folder, None, args, context);
    }
    if args.automatic {
        let path = context.project.migrations_folder();
        return Err(Failure::usage(format!(
            "--automatic is for a project with no migrations, and `{}` has some",
            path.display()
        )));
    }
    if args.allow_out_of_order {
        migrations = migrations.allow_out_of_order();
    }
    // The reviewed SQL does not depend on the schema, so only a check has to stop for a broken one.
    let model = match report::expected_model(&folder, context) {
        Err(failure) if !args.check => {
            context.console.warning(format_args!("not looking for drift: {}", failure.message()));
            None
        }
        model => model?,
    };
    let (plan, drift) = with_database(context, open, async |db| {
        let plan = match only_looks {
            true => db.plan(migrations).await?,
            false => db.migrate_with(migrations, args.options(context)).await?,
        };
        let is_current = plan.is_empty() || !only_looks;
        let drift = match Drift::find(db, &folder, model.as_ref(), is_current).await {
            Err(failure) if !args.check => {
                context.console.warning(format_args!("not looking for drift: {}", failure.message()));
                Drift::default()
            }
            drift => drift?,
        };
        Ok((plan, drift))
    })?;
    print(&plan, &folder, Some(&drift), args, context)
}

/// From the wrong folder, a versioned project looks like an automatic one.
async fn refuse_if_versioned(db: &Db, none: &Migrations, context: &Context) -> Outcome<()> {
    let status = cli::status(db, none).await?;
    if status.migrations.is_empty() {
        return Ok(());
    }
    let names: Vec<&str> = status.migrations.iter().map(|migration| migration.name.as_str()).collect();
    Err(Failure::new(format!(
        "this database has had versioned migrations that are missing from {}: {}\n  name their folder with \
         --migrations; or, to migrate from the schema instead, pass --automatic, or forget each for good with \
         `orm migrate resolve NAME --not-applied`",
        context.project.migrations_folder().display(),
        first_few(names).join(", ")
    )))
}

/// `drift` is given in a versioned project.
fn print(plan: &Plan, folder: &Folder, drift: Option<&Drift>, args: &Args, context: &Context) -> Outcome<Exit> {
    let console = context.console;
    let has_drift = drift.is_some_and(|drift| !drift.is_empty());
    let exit = if args.check && (!plan.is_empty() || has_drift) { Exit::Pending } else { Exit::Done };
    if console.wants_json() {
        let mut result = report::plan_json(plan, !args.check && !args.dry_run);
        result["mode"] = json!(if drift.is_some() { "versioned" } else { "automatic" });
        result["drift"] = drift.map_or(json!([]), Drift::json);
        console.json(&result)?;
        return Ok(exit);
    }
    let [one, many] = if drift.is_some() { ["migration", "migrations"] } else { ["change", "changes"] };
    let count = schema::counted(plan.steps().len(), one, many);
    let mut lines = report::step_lines(plan);
    lines.push(match (plan.is_empty(), args.check || args.dry_run) {
        (true, _) if has_drift => "No migration is pending.".to_owned(),
        (true, _) => format!("{GOOD}Up to date.{GOOD:#}"),
        (false, true) => format!("{count} pending."),
        (false, false) => format!("{GOOD}Applied {count}.{GOOD:#}"),
    });
    report::print_plan_without(plan, &folder.warnings, &lines, args, console)?;
    if let Some(drift) = drift {
        drift.brief_lines().iter().for_each(|line| console.warning(line));
    }
    Ok(exit)
}
