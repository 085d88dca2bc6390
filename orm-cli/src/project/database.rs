//! `DATABASE_URL`, from the environment or a `.env` file.

use std::env::{self, VarError};
use std::path::Path;

use super::{CONFIG_FILE, folders_upward, read_settings, require_unicode};
use crate::failure::{Failure, Outcome};

const VARIABLE: &str = "DATABASE_URL";

pub fn from_environment(root: &Path) -> Outcome<Option<String>> {
    match env::var(VARIABLE) {
        Ok(url) if !url.trim().is_empty() => return Ok(Some(url.trim().to_owned())),
        Err(VarError::NotUnicode(_)) => return Err(Failure::new(format!("{VARIABLE} is not UTF-8"))),
        _ => {}
    }
    // A crate with no orm.toml of its own may be a member of a workspace, whose .env counts too.
    let configured = root.join(CONFIG_FILE).is_file();
    let within_project = |folder: &Path| root.starts_with(folder) || !configured && folder.join("Cargo.toml").is_file();
    for folder in folders_upward().filter(|folder| within_project(folder)) {
        if let Some(url) = from_file(&folder.join(".env"))? {
            return Ok(Some(relative_to(&folder, &url)));
        }
    }
    Ok(None)
}

fn from_file(path: &Path) -> Outcome<Option<String>> {
    // Python's virtual environments are often folders called `.env`.
    if !path.is_file() {
        return Ok(None);
    }
    let Some(text) = read_settings(path)? else { return Ok(None) };
    for entry in dotenvy::from_read_iter(text.as_bytes()) {
        match entry {
            Ok((name, url)) if name == VARIABLE => {
                require_unicode(path, VARIABLE, &url)?;
                return Ok(Some(url.trim().to_owned()).filter(|url| !url.is_empty()));
            }
            // Other programs' lines are their own business, and dotenvy's message would quote the line.
            Ok(_) | Err(_) => {}
        }
    }
    let sets_it =
        |line: &str| line.split('=').next().is_some_and(|name| name.split_whitespace().last() == Some(VARIABLE));
    match text.lines().position(|line| !line.trim_start().starts_with('#') && sets_it(line)) {
        Some(index) => Err(Failure::new(format!(
            "{}:{}: cannot read {VARIABLE}; put its value in single quotes, and close any quote on the lines above",
            path.display(),
            index + 1
        ))),
        None => Ok(None),
    }
}

/// A relative SQLite path in a file means the same database from whichever folder the command is run.
pub fn relative_to(folder: &Path, url: &str) -> String {
    let Some(rest) = url.strip_prefix("sqlite:") else { return url.to_owned() };
    let path = rest.strip_prefix("//").unwrap_or(rest);
    if folder.as_os_str().is_empty() || path.starts_with(':') || Path::new(path).is_absolute() {
        return url.to_owned();
    }
    format!("sqlite://{}", folder.join(path).display())
}
