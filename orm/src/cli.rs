//! What the `orm` command needs to know about URLs.

use std::path::Path;

use orm_query::{Error, Result};

use crate::Db;
use crate::url::Url;

/// A URL from a file in `folder`, as one that means the same from the working folder.
///
/// `names` are those of the variables that the file sets, and `value_of` gives their values.
pub fn url_from_file<E: From<Error>>(
    text: &str,
    folder: &Path,
    names: impl Iterator<Item = String>,
    value_of: impl Fn(&str) -> Result<Option<String>, E>,
) -> Result<String, E> {
    Ok(Url::parse_in(folder, text)?.with_variables(folder, names, value_of)?.text())
}

/// What the URL or the environment says in vain.
pub fn url_warnings(text: &str) -> Result<Vec<String>> {
    Url::parse(text)?.warnings()
}

/// The database that `db` reached by this URL, in words.
pub fn describe(db: &Db, text: &str) -> Result<String> {
    let about = &db.shared.pools.about;
    Url::parse(text)?.describe(about.dialect, &about.database, about.address.as_ref())
}
