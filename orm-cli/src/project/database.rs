//! The database's URL, from the environment, a `.env` file or `orm.toml`.

use std::env::{self, VarError};
use std::path::Path;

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
}

pub fn from_environment(root: &Path) -> Outcome<Option<Database>> {
    match env::var(VARIABLE) {
        Ok(url) if !url.trim().is_empty() => return Ok(Some(Database { url, source: VARIABLE.to_owned() })),
        Err(VarError::NotUnicode(_)) => return Err(Failure::new(format!("{VARIABLE} is not UTF-8"))),
        _ => {}
    }
    // A crate with no orm.toml of its own may be a member of a workspace, whose .env counts too.
    let configured = root.join(CONFIG_FILE).is_file();
    let within_project = |folder: &Path| root.starts_with(folder) || !configured && folder.join("Cargo.toml").is_file();
    for folder in folders_upward().filter(|folder| within_project(folder)) {
        if let Some(database) = from_dotenv(&folder)? {
            return Ok(Some(database));
        }
    }
    Ok(None)
}

fn from_dotenv(folder: &Path) -> Outcome<Option<Database>> {
    let path = folder.join(".env");
    // Python's virtual environments are often folders called `.env`.
    if !path.is_file() {
        return Ok(None);
    }
    let Some(text) = read_settings(&path)? else { return Ok(None) };
    let file = DotEnv::parse(&text);
    let get = |name: &str| -> Outcome<Option<(&str, usize)>> {
        let at_line = |Fault { line, message }| Failure::new(format!("{}:{line}: {message}", path.display()));
        let found = file.get(name).map_err(at_line)?;
        require_unicode(&path, name, found.map_or("", |(value, _)| value))?;
        Ok(found)
    };
    let Some((url, line)) = get(VARIABLE)? else { return Ok(None) };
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
    let value_of = |name: &str| Ok(get(name)?.map(|(value, _)| value.to_owned()));
    let url =
        cli::url_from_file(url, folder, file.names(), value_of).map_err(|failure| with_source(failure, &source))?;
    Ok(Some(Database { url, source }))
}

pub fn from_config(root: &Path, url: &str) -> Outcome<Database> {
    let source = root.join(CONFIG_FILE).display().to_string();
    if url.starts_with('$') || url.contains("${") {
        return Err(Failure::new(format!(
            "{source}: variables are not expanded in `database`; set {VARIABLE} in .env"
        )));
    }
    let url = cli::url_from_file(url, root, std::iter::empty(), |_| Ok(None));
    Ok(Database { url: url.map_err(|failure| with_source(failure, &source))?, source })
}

/// Says which of the four places to go and mend.
pub fn with_source(failure: Failure, source: &str) -> Failure {
    Failure::new(format!("{}\n  the URL comes from {source}", failure.message()))
}
