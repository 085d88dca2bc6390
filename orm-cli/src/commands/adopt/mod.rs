//! `orm adopt`.

mod files;
mod migration;

use std::path::{Path, PathBuf};

use orm::__private::cli::{self, Open};
use orm::Db;
use orm::migrate::{MigrateOptions, Migrations};
use orm_migrate::pull::Pulled;
use orm_migrate::versioned::{Draft, Folder, backend_name};
use serde_json::json;

use self::files::NewFiles;
use super::migrate::read_migrations_if_any;
use crate::Context;
use crate::console::{Console, GOOD, printable};
use crate::database::{reopen_database, with_database};
use crate::failure::{Exit, Failure, Outcome};
use crate::global_options::GlobalOptions;
use crate::project::{CONFIG_FILE, NewConfig, Project, holds_secret, rust_files_with_schemas};
use crate::schema::{self, counted};

const SCHEMA_FILE: &str = "schema.orm";

const EXAMPLES: &str = "\
Examples:
  orm adopt --database postgres://localhost/shop  Write orm.toml, schema.orm and a first migration
  orm adopt --schema src/entities.rs              Write the schema as a schema! block
  orm adopt --migrations db/migrations            Keep this folder of sqlx's or Diesel's";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Print the files, and change nothing
    #[arg(long)]
    dry_run: bool,
}

/// Everything that is to be written.
struct Adoption {
    pulled: Pulled,
    draft: Draft,
    files: Vec<(PathBuf, String)>,
}

pub fn run(args: &Args, flags: &GlobalOptions, console: Console) -> Outcome<Exit> {
    let schema_path = schema_path(flags)?;
    let context = Context { project: Project::here(flags), console };
    let (migrations, folder) = read_migrations_if_any(&context)?;
    if let Some(last) = folder.last_snapshot() {
        return Err(unchanged(format!("the project is versioned already: migration {} has a schema", last.name)));
    }
    folder.warnings.iter().for_each(|warning| console.warning(printable(warning)));
    // Opening a SQLite file for writing changes its journal mode, which a refusal must not.
    let adoption = with_database(&context, Open::Read, async |db| {
        migration::require_all_applied(db, &migrations).await?;
        prepare(db, &folder, &schema_path, flags, &context).await
    })?;
    if !args.dry_run {
        reopen_database(&context, Open::Write, async |db| save(db, &adoption, &schema_path, &context).await)?;
    }
    print(&adoption, args.dry_run, console)?;
    if !args.dry_run && !console.wants_json() {
        advise(&schema_path, console);
    }
    Ok(Exit::Done)
}

fn unchanged(why: String) -> Failure {
    Failure::new(format!("{why}; nothing was changed"))
}

/// Where the schema goes. Fails if it, or the configuration, would take the place of another.
fn schema_path(flags: &GlobalOptions) -> Outcome<PathBuf> {
    let path = match flags.schema.as_slice() {
        [] => PathBuf::from(SCHEMA_FILE),
        [path] => path.clone(),
        _ => return Err(Failure::usage("`orm adopt` writes one schema file, so give --schema once")),
    };
    if let Some(taken) = [Path::new(CONFIG_FILE), &path].into_iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(unchanged(format!("{} already exists", taken.display())));
    }
    let src = Path::new("src");
    if flags.schema.is_empty()
        && src.is_dir()
        && let Some(file) = rust_files_with_schemas(src)?.first()
    {
        return Err(Failure::new(format!(
            "{} already has a schema, so nothing was changed\n  to go on from it, run `orm migrate new start` and \
             `orm migrate baseline`; to write another in its place, name a file with --schema",
            file.display()
        )));
    }
    Ok(path)
}

fn is_rust(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rs")
}

async fn prepare(
    db: &Db,
    folder: &Folder,
    schema: &Path,
    flags: &GlobalOptions,
    context: &Context,
) -> Outcome<Adoption> {
    let pulled = cli::pull(db).await?;
    let draft = migration::draft(db, &context.project.database()?.url, folder, &pulled.model).await?;
    let schema_text = if is_rust(schema) {
        let indented = |line: &str| if line.is_empty() { "\n".to_owned() } else { format!("    {line}\n") };
        format!("orm::schema! {{\n{}}}\n", pulled.text.lines().map(indented).collect::<String>())
    } else {
        pulled.text.clone()
    };
    let migrations = context.project.migrations_folder();
    let config = NewConfig {
        database: flags.database.as_deref().filter(|url| !holds_secret(url)),
        schema: &[schema.to_owned()],
        migrations: &migrations,
        backends: &[backend_name(db.dialect())],
    };
    let mut files = vec![(CONFIG_FILE.into(), config.text()), (schema.to_owned(), schema_text)];
    files.extend(draft.files.iter().map(|(name, text)| (migrations.join(&draft.name).join(name), text.clone())));
    let (latest, text) = draft.latest_file();
    files.extend(Some((migrations.join(latest), text)).filter(|(path, _)| !path.exists()));
    Ok(Adoption { pulled, draft, files })
}

/// The history comes last, since files can be taken back.
async fn save(db: &Db, adoption: &Adoption, schema: &Path, context: &Context) -> Outcome<()> {
    let mut files = NewFiles::default();
    adoption.files.iter().try_for_each(|(path, text)| files.create(path, text))?;
    let model = schema::load(&[schema.to_owned()], context.console)?;
    let differences = cli::differences(db, &model).await?;
    if !differences.is_empty() {
        return Err(unchanged(format!("the database differs from the schema just read: {}", differences.join(", "))));
    }
    let migrations = Migrations::from_folder(context.project.migrations_folder())?;
    cli::record(db, &migrations, std::slice::from_ref(&adoption.draft.name), &MigrateOptions::new()).await?;
    files.keep();
    Ok(())
}

fn print(adoption: &Adoption, dry_run: bool, console: Console) -> Outcome<()> {
    let Adoption { pulled, draft, files } = adoption;
    if console.wants_json() {
        return console.json(&json!({
            "applied": !dry_run,
            "created": files.iter().map(|(path, _)| path.display().to_string()).collect::<Vec<_>>(),
            "recorded": [draft.name],
            "entities": pulled.entities,
            "left_out": pulled.left_out,
            "notes": draft.notes,
        }));
    }
    if dry_run {
        files.iter().try_for_each(|(path, text)| console.document(&format!("==> {} <==\n{text}\n", path.display())))?;
    } else {
        files
            .iter()
            .try_for_each(|(path, _)| console.line(format_args!("{GOOD}Created{GOOD:#} {}", path.display())))?;
        console.line(format_args!("{GOOD}Recorded{GOOD:#} {} as applied.", draft.name))?;
    }
    draft.notes.iter().for_each(|note| console.message(format_args!("note: {}", printable(note))));
    let entities = counted(pulled.entities.len(), "entity", "entities");
    match pulled.left_out.len() {
        0 => console.message(format_args!("The schema has {entities}.")),
        count => console.message(format_args!(
            "The schema has {entities}. The comments at its end list {} that only SQL can say.",
            counted(count, "thing", "things")
        )),
    }
    Ok(())
}

fn advise(schema: &Path, console: Console) {
    let no_flags = GlobalOptions { database: None, schema: Vec::new(), migrations: None, json: false };
    if Project::find(&no_flags).and_then(|project| project.database()).is_err() {
        console
            .message(format_args!("Next: put DATABASE_URL in .env, since {CONFIG_FILE} is no place for a password."));
    }
    match is_rust(schema) {
        true => console.message(format_args!("Next: make {} a module of your crate.", schema.display())),
        false => {
            console.message(format_args!("In Rust: orm::schema! {{ include {:?} }}", schema.display().to_string()))
        }
    }
}
