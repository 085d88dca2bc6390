//! What the `orm` command needs to know about URLs.

use std::path::Path;

use orm_query::{Error, Result};

use super::{Family, Url, host_and_port, postgres};
use crate::Db;

/// A URL from a file in `folder`, as one that means the same from the working folder.
///
/// `names` are those of the variables that the file sets, and `value_of` gives their values.
pub fn url_from_file<E: From<Error>>(
    text: &str,
    folder: &Path,
    names: impl Iterator<Item = String>,
    value_of: impl Fn(&str) -> Result<Option<String>, E>,
) -> Result<String, E> {
    Ok(postgres::with_variables(Url::parse_in(folder, text)?, folder, names, value_of)?.text())
}

/// What the URL or the environment says in vain.
pub fn url_warnings(text: &str) -> Result<Vec<String>> {
    Url::parse(text)?.warnings()
}

/// The database that `db` reached by this URL, in words.
pub fn describe(db: &Db, text: &str) -> Result<String> {
    let (url, about) = (Url::parse(text)?, &db.shared.pools.about);
    let Some((host, port)) = &about.address else {
        let file = url.database();
        let path = std::fs::canonicalize(&file).map_or(file, |path| path.display().to_string());
        return Ok(if url.is_in_memory() {
            "a SQLite database in memory".into()
        } else {
            format!("the SQLite file {path}")
        });
    };
    let schema = match url.family {
        Family::Postgres => postgres::Settings::read(&url)?.schema,
        Family::Sqlite | Family::MySql => None,
    };
    let schema = schema.map(|schema| format!("the schema `{schema}` of ")).unwrap_or_default();
    let is_whole_path = url.family == Family::MySql && host.contains('/');
    let place = if is_whole_path { host.clone() } else { host_and_port(host, *port) };
    Ok(format!("{schema}the {} database `{}` at {place}", about.dialect, about.database))
}
