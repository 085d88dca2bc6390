//! Plans and drift, as coloured lines and as JSON.

use anstyle::{AnsiColor, Style};
use orm::__private::cli;
use orm::Db;
use orm::migrate::Plan;
use orm_migrate::StepKind;
use orm_migrate::versioned::{Folder, first_few};
use orm_schema::Model;
use serde_json::{Value, json};

use super::Args;
use crate::console::{Console, GOOD, printable};
use crate::failure::Outcome;
use crate::{Context, schema};

/// The mark, colour and JSON name of each kind of step.
fn look(kind: StepKind) -> (char, Style, &'static str) {
    match kind {
        StepKind::Create => ('+', GOOD, "create"),
        StepKind::Drop => ('-', AnsiColor::Red.on_default(), "drop"),
        _ => ('~', AnsiColor::Yellow.on_default(), "alter"),
    }
}

pub fn step_line(kind: StepKind, summary: &str) -> String {
    let (mark, style, _) = look(kind);
    format!("  {style}{mark} {}{style:#}", printable(summary))
}

pub fn step_lines(plan: &Plan) -> Vec<String> {
    plan.steps().iter().map(|step| step_line(step.kind(), step.summary())).collect()
}

/// Comes first, since a file that does not run may be why a migration fails.
pub fn warn_about_files(folder: &Folder, console: Console) {
    folder.warnings.iter().for_each(|warning| console.warning(printable(warning)));
}

/// Under `--dry-run` the result is the SQL, so the summary becomes a message.
pub fn print_plan(plan: &Plan, summary: &[String], args: &Args, console: Console) -> Outcome<()> {
    print_plan_without(plan, &[], summary, args, console)
}

/// Leaves out the notes that were `said` already.
pub fn print_plan_without(
    plan: &Plan,
    said: &[String],
    summary: &[String],
    args: &Args,
    console: Console,
) -> Outcome<()> {
    if args.dry_run {
        console.document(&plan.sql())?;
        summary.iter().for_each(|line| console.message(line));
    } else {
        summary.iter().try_for_each(|line| console.line(line))?;
    }
    for note in plan.notes().iter().filter(|note| !said.contains(note)) {
        console.message(format_args!("note: {note}"));
    }
    for problem in plan.problems() {
        let verdict = match problem.is_data_loss() {
            // The consent may have been the migration's own.
            true if !args.dry_run && !args.check => "data loss was allowed",
            true if args.allow_data_loss => "data loss",
            true => "needs --allow-data-loss",
            false => "cannot succeed",
        };
        console.warning(format_args!("{verdict}: {problem}"));
    }
    Ok(())
}

pub fn plan_json(plan: &Plan, applied: bool) -> Value {
    let steps = plan.steps().iter();
    let steps = steps.map(|step| json!({ "summary": step.summary(), "kind": look(step.kind()).2, "sql": step.sql() }));
    let problems = plan.problems().iter();
    let problems =
        problems.map(|problem| json!({ "message": problem.to_string(), "data_loss": problem.is_data_loss() }));
    json!({
        "applied": applied,
        "steps": steps.collect::<Value>(),
        "problems": problems.collect::<Value>(),
        "notes": plan.notes(),
    })
}

/// What a versioned database should end up as: the schema, or the last snapshot where only the migrations are at hand.
pub fn expected_model(folder: &Folder, context: &Context) -> Outcome<Option<Model>> {
    let paths = context.project.schema_paths_if_any()?;
    if !paths.is_empty() {
        return schema::load(&paths, context.console).map(Some);
    }
    Ok(folder.last_snapshot().map(|migration| migration.snapshot()).transpose()?.flatten())
}

/// Where the schema, the migrations and the database disagree.
#[derive(Default)]
pub struct Drift {
    /// Changes to the schema that no migration makes.
    schema: Vec<String>,
    /// Other steps that the database would need to match the schema.
    database: Vec<String>,
    fork: Option<String>,
}

impl Drift {
    /// The database is compared only if it `is_current`, since pending migrations would pass for drift.
    pub async fn find(db: &Db, folder: &Folder, model: Option<&Model>, is_current: bool) -> Outcome<Drift> {
        let mut drift = Drift { fork: folder.fork(), ..Drift::default() };
        let Some(model) = model else { return Ok(drift) };
        let unrecorded = folder.unrecorded_steps(model, db.dialect())?;
        if is_current {
            drift.database = cli::other_differences(db, model, &unrecorded).await?;
        }
        drift.schema = unrecorded.into_iter().map(|step| step.summary).collect();
        Ok(drift)
    }

    pub fn is_empty(&self) -> bool {
        self.schema.is_empty() && self.database.is_empty() && self.fork.is_none()
    }

    /// One paragraph for each sort of drift.
    pub fn lines(&self) -> Vec<String> {
        self.paragraphs(<[String]>::to_vec)
    }

    /// The same with only the first few steps of each, for a warning.
    pub fn brief_lines(&self) -> Vec<String> {
        self.paragraphs(|steps| first_few(steps))
    }

    fn paragraphs(&self, shown: impl Fn(&[String]) -> Vec<String>) -> Vec<String> {
        let sorts = [
            ("drift: the schema has changes that no migration makes; `orm migrate new NAME` writes one", &self.schema),
            ("drift: the database differs from the schema, and would need these steps to match it", &self.database),
        ];
        let found = sorts.into_iter().filter(|(_, steps)| !steps.is_empty());
        found
            .map(|(heading, steps)| format!("{heading}:\n  {}", shown(steps).join("\n  ")))
            .chain(self.fork.clone())
            .collect()
    }

    pub fn json(&self) -> Value {
        let entry = |place: &str, summary: &String| json!({ "in": place, "summary": summary });
        (self.schema.iter().map(|summary| entry("schema", summary)))
            .chain(self.database.iter().map(|summary| entry("database", summary)))
            .chain(self.fork.iter().map(|summary| entry("migrations", summary)))
            .collect()
    }
}
