//! The database's URL, from the environment, a `.env` file or `orm.toml`.

use std::cell::RefCell;
use std::env::{self, VarError};
use std::path::{Path, PathBuf};

use orm::__private::cli;

use super::dotenv::{DotEnv, Fault};
use super::{CONFIG_FILE, folders_upward, read_settings, require_unicode};
use crate::failure::{Failure, Outcome};

const VARIABLE: &str = "DATABASE_URL";

/// A URL whose paths start from the working folder.
pub struct Database {
    pub url: String,
    /// Where it was found, in words.
    pub source: String,
    /// What was set for it in vain.
    pub warnings: Vec<String>,
    /// The folder of the `.env` that it was found in.
    dotenv_folder: Option<PathBuf>,
}

impl Database {
    pub fn new(url: String, source: String) -> Database {
        Database { url, source, warnings: Vec::new(), dotenv_folder: None }
    }
}

pub fn from_environment(root: &Path) -> Outcome<Option<Database>> {
    match env::var(VARIABLE) {
        Ok(url) if !url.trim().is_empty() => return Ok(Some(Database::new(url, VARIABLE.to_owned()))),
        Err(VarError::NotUnicode(_)) => return Err(Failure::new(format!("{VARIABLE} is not UTF-8"))),
        _ => {}
    }
    for folder in dotenv_folders(root) {
        if let Some(database) = from_dotenv(&folder)? {
            return Ok(Some(database));
        }
    }
    Ok(None)
}

/// Those that have a `.env` which counts, the nearest first.
fn dotenv_folders(root: &Path) -> impl Iterator<Item = PathBuf> {
    // A crate with no orm.toml of its own may be a member of a workspace, whose .env counts too.
    let configured = root.join(CONFIG_FILE).is_file();
    let within_project =
        move |folder: &Path| root.starts_with(folder) || !configured && folder.join("Cargo.toml").is_file();
    // Python's virtual environments are often folders called `.env`.
    folders_upward().filter(move |folder| within_project(folder) && folder.join(".env").is_file())
}

/// A variable's value and line.
fn look_up<'f>(file: &'f DotEnv, path: &Path, name: &str) -> Outcome<Option<(&'f str, usize)>> {
    let at_line = |Fault { line, message }| Failure::new(format!("{}:{line}: {message}", path.display()));
    let found = file.get(name).map_err(at_line)?;
    require_unicode(path, name, found.map_or("", |(value, _)| value))?;
    Ok(found)
}

/// Adds what the variables in `.env` say about a connection, as an application that loads the file would see it.
///
/// Beside a URL from elsewhere only those count that secure it, since the others could lead to another database.
pub fn with_variables(root: &Path, mut database: Database) -> Outcome<Database> {
    for folder in dotenv_folders(root) {
        let path = folder.join(".env");
        let read = || read_settings(&path).map(|text| DotEnv::parse(&text.unwrap_or_default()));
        // A file that cannot be read is in the way only of a URL that variables have a say on.
        let file = read().ok();
        let (has_url, unused) = (database.dotenv_folder.as_ref() == Some(&folder), RefCell::new(Vec::new()));
        let value_of = |name: &str| match &file {
            None => read().map(|_| None),
            Some(file) if has_url || cli::guards_connection(name) => {
                Ok(look_up(file, &path, name)?.map(|(value, _)| value.to_owned()))
            }
            Some(file) => {
                unused.borrow_mut().extend(file.names().find(|own| own == name));
                Ok(None)
            }
        };
        database.url = cli::url_with_variables(&database.url, &folder, file.iter().flat_map(DotEnv::names), value_of)
            .map_err(|failure| with_source(failure, &database.source))?;
        for name in unused.into_inner() {
            let source = &database.source;
            database
                .warnings
                .push(format!("{}: {name} is not used, because the URL comes from {source}", path.display()));
        }
    }
    Ok(database)
}

fn from_dotenv(folder: &Path) -> Outcome<Option<Database>> {
    let path = folder.join(".env");
    let Some(text) = read_settings(&path)? else { return Ok(None) };
    let file = DotEnv::parse(&text);
    let Some((url, line)) = look_up(&file, &path, VARIABLE)? else { return Ok(None) };
    let source = format!("{}:{line}", path.display());
    if url.trim().is_empty() {
        // Left blank, it names none. Come to nothing by expansion, it was meant to name one.
        let is_expanded =
            text.lines().nth(line - 1).and_then(|line| line.split(" #").next()).is_some_and(|line| line.contains('$'));
        return if is_expanded {
            Err(Failure::new(format!("{source}: {VARIABLE} expands to nothing")))
        } else {
            Ok(None)
        };
    }
    let url = cli::url_from_file(url, folder).map_err(|error| with_source(error.into(), &source))?;
    Ok(Some(Database { dotenv_folder: Some(folder.to_owned()), ..Database::new(url, source) }))
}

pub fn from_config(root: &Path, url: &str) -> Outcome<Database> {
    let source = root.join(CONFIG_FILE).display().to_string();
    if url.starts_with('$') || url.contains("${") {
        return Err(Failure::new(format!(
            "{source}: variables are not expanded in `database`; set {VARIABLE} in .env"
        )));
    }
    let url = cli::url_from_file(url, root).map_err(|error| with_source(error.into(), &source))?;
    Ok(Database::new(url, source))
}

/// Says which of the four places to go and mend.
pub fn with_source(failure: Failure, source: &str) -> Failure {
    Failure::new(format!("{}\n  the URL comes from {source}", failure.message()))
}
