//! `orm init`.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::console::{Console, GOOD};
use crate::failure::{Exit, Failure, Outcome};
use crate::global_options::GlobalOptions;
use crate::project::{CONFIG_FILE, NewConfig, holds_secret, rust_files_with_schemas};

const SCHEMA_FILE: &str = "src/schema.rs";

const SCHEMA: &str = "\
orm::schema! {
    /// An entity to start from: change it, then run `orm migrate`.
    Note
        title Text
        body Text Maybe
        created UTCTime default=CURRENT_TIMESTAMP
        UniqueNoteTitle title
}
";

const EXAMPLES: &str = "\
Examples:
  orm init                                       Start with SQLite and a sample schema
  orm init --database postgres://localhost/shop  Start with this database
  orm init --schema config/models                Start with a schema that you already have";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {}

pub fn run(flags: &GlobalOptions, console: Console) -> Outcome<Exit> {
    if Path::new(CONFIG_FILE).exists() {
        return Err(Failure::new(format!("{CONFIG_FILE} already exists; nothing was changed")));
    }
    let src = Path::new("src");
    let has_schema = !flags.schema.is_empty() || src.is_dir() && !rust_files_with_schemas(src)?.is_empty();
    let mut created = Vec::new();
    if !has_schema {
        fs::create_dir_all(src).map_err(|error| Failure::io("create", src, &error))?;
        // A project that comes from Diesel already has a src/schema.rs.
        let path = if Path::new(SCHEMA_FILE).exists() { "src/entities.rs" } else { SCHEMA_FILE };
        create(path, SCHEMA)?;
        created.push(path);
    }
    let database = flags.database.as_deref().filter(|url| !holds_secret(url));
    if database.is_none() && flags.database.is_some() {
        console.warning(format_args!("{CONFIG_FILE} is no place for a password: put DATABASE_URL in .env instead"));
    }
    // A folder that is named must exist, and git keeps no empty one.
    let placeholder =
        flags.migrations.as_ref().filter(|folder| !folder.exists()).map(|folder| (folder, folder.join(".keep")));
    if let Some((folder, file)) = &placeholder {
        fs::create_dir_all(folder)
            .and_then(|()| fs::write(file, ""))
            .map_err(|error| Failure::io("create", file, &error))?;
    }
    create(CONFIG_FILE, &config(flags, database))?;
    created.push(CONFIG_FILE);
    created.extend(placeholder.as_ref().and_then(|(_, file)| file.to_str()));

    if console.wants_json() {
        console.json(&json!({ "created": created }))?;
        return Ok(Exit::Done);
    }
    for path in &created {
        console.line(format_args!("{GOOD}Created{GOOD:#} {path}"))?;
    }
    match created.first().and_then(|path| path.strip_prefix("src/")?.strip_suffix(".rs")) {
        Some(module) => {
            console.message(format_args!("Next: add `mod {module};` to your crate, and run `orm migrate`."))
        }
        None => console.message("Next: run `orm migrate`."),
    }
    Ok(Exit::Done)
}

fn config(flags: &GlobalOptions, database: Option<&str>) -> String {
    let src = [PathBuf::from("src")];
    let config = NewConfig {
        database: if flags.database.is_some() { database } else { Some("sqlite://app.db") },
        schema: if flags.schema.is_empty() { &src } else { &flags.schema },
        migrations: flags.migrations.as_deref().unwrap_or(Path::new("migrations")),
        backends: &["sqlite", "postgres", "mysql"],
    };
    config.text()
}

fn create(path: &str, text: &str) -> Outcome<()> {
    fs::File::create_new(path)
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(|error| Failure::io("create", Path::new(path), &error))
}
