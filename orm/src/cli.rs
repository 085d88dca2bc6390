//! What the `orm` command needs to know about URLs.

use std::path::Path;

use orm_query::{Error, Result};

use crate::Db;
use crate::url::Url;
pub use crate::url::guards_connection;

/// A URL from a file in `folder`, as one that means the same from the working folder.
pub fn url_from_file(text: &str, folder: &Path) -> Result<String> {
    Ok(Url::parse_in(folder, text)?.text())
}

/// A URL with what it leaves open filled in from a file of variables in `folder`.
///
/// `names` are those of the variables that the file sets, and `value_of` is asked for each that would have a say.
pub fn url_with_variables<E: From<Error>>(
    text: &str,
    folder: &Path,
    names: impl Iterator<Item = String>,
    value_of: impl Fn(&str) -> Result<Option<String>, E>,
) -> Result<String, E> {
    let url = Url::parse(text)?;
    let (before, after) = (url.text(), url.with_variables(folder, names, value_of)?.text());
    Ok(if after == before { text.to_owned() } else { after })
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
