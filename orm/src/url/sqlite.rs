//! The ways in which sqlx, Diesel, Prisma and SQLite itself name a database.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use orm_query::Result;

use super::parameters::Takes::{Nothing, OneOf};
use super::parameters::{BOOLEAN, known};
use super::{EXPECTED, Known, Parameters, Url, decode, encode_path, invalid};

const MEMORY: &str = ":memory:";

pub(super) const KNOWN: &[Known] = &[
    known("mode", OneOf(&["rwc", "rw", "ro", "memory"])),
    known("synchronous", OneOf(&["full", "normal", "off"])),
    known("immutable", BOOLEAN),
    known("cache", OneOf(&["shared", "private"])),
    known("vfs", Nothing("files are opened in SQLite's usual way")),
    // Ignored: both only give up some safety.
    known("nolock", BOOLEAN),
    known("psow", BOOLEAN),
];

/// What may be done to the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Create,
    Write,
    Read,
    /// Read, trusting that nobody writes.
    Immutable,
}

pub(crate) struct Settings {
    pub mode: Mode,
    pub synchronous: String,
    /// The name under which other pools of this process reach the same database in memory.
    pub shared_as: Option<String>,
}

impl Settings {
    pub fn read(url: &Url) -> Result<Self> {
        let parameters = Parameters::of(url)?;
        let mode = match parameters.text("mode").unwrap_or_default().to_ascii_lowercase().as_str() {
            _ if parameters.is_true("immutable") => Mode::Immutable,
            "ro" => Mode::Read,
            "rw" => Mode::Write,
            _ => Mode::Create,
        };
        let is_shared = url.is_in_memory() && parameters.is("cache", "shared");
        Ok(Self {
            mode,
            synchronous: parameters.text("synchronous").unwrap_or_else(|| "full".to_owned()),
            shared_as: is_shared.then(|| url.database()).filter(|name| !name.is_empty()),
        })
    }
}

/// The path in what follows `sqlite:`. Like those below, it is encoded, and starts from `folder`.
pub(super) fn path_of_url(folder: &Path, place: &str) -> Result<String> {
    let place = place.strip_prefix("//").unwrap_or(place);
    let path = decode("the path", place)?;
    match place.strip_prefix("file:") {
        // A database that is really called so must not be left behind for an empty one.
        Some(uri) if !folder.join(&path).is_file() => path_of_file_uri(folder, uri),
        _ => Ok(anchored(folder, &path)),
    }
}

/// The path in what follows `file:`.
pub(super) fn path_of_file_uri(folder: &Path, place: &str) -> Result<String> {
    let place = place.split_once('#').map_or(place, |(place, _)| place);
    let place = match place.strip_prefix("//").map(|rest| rest.split_at(rest.find('/').unwrap_or(rest.len()))) {
        // `file:///C:/app.db`
        Some(("" | "localhost", path)) if cfg!(windows) && path.get(2..3) == Some(":") => &path[1..],
        Some(("" | "localhost", path)) => path,
        Some(_) => return Err(invalid("a `file:` URL can name no host: write `file:app.db` or `file:///srv/app.db`")),
        None => place,
    };
    let path = decode("the path", place)?;
    let prismas = folder.join("prisma").join(&path);
    if Path::new(&path).is_relative() && prismas.is_file() {
        let path = path.trim_start_matches("./");
        return Err(invalid(format_args!(
            "Prisma may take it for a file in its own folder, and there is one: write `sqlite:prisma/{path}` for \
             that file, or `sqlite:{path}` for the other"
        )));
    }
    Ok(anchored(folder, &path))
}

/// A path with no scheme counts only if it is plainly SQLite's, so that a mistyped server's URL makes no file.
pub(super) fn bare_path(folder: &Path, text: &str) -> Result<String> {
    let has_drive = cfg!(windows) && Path::new(text).is_absolute();
    let is_path = !text.contains(['@', '=', '?']) && (has_drive || !text.contains(':'));
    let extension = Path::new(text).extension().unwrap_or_default();
    let looks_right = ["db", "db3", "sqlite", "sqlite3"].iter().any(|usual| extension.eq_ignore_ascii_case(usual));
    match text == MEMORY || (is_path && looks_right) || is_database(&folder.join(text)) {
        true => Ok(anchored(folder, text)),
        false if is_path => Err(invalid(format_args!("{EXPECTED}; if it is a SQLite file, put `sqlite:` before it"))),
        false => Err(invalid(EXPECTED)),
    }
}

fn is_database(path: &Path) -> bool {
    let mut header = [0; 16];
    let was_read = path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut header)).is_ok();
    was_read && header == *b"SQLite format 3\0"
}

fn anchored(folder: &Path, path: &str) -> String {
    match path {
        "" | MEMORY => path.to_owned(),
        _ => encode_path(&folder.join(path).to_string_lossy()),
    }
}

pub(super) fn is_in_memory(url: &Url) -> bool {
    url.database() == MEMORY || url.parameter("mode").is_some_and(|mode| mode.eq_ignore_ascii_case("memory"))
}

pub(super) fn describe(url: &Url) -> String {
    if is_in_memory(url) {
        return "a SQLite database in memory".into();
    }
    let file = url.database();
    format!("the SQLite file {}", std::fs::canonicalize(&file).map_or(file, |path| path.display().to_string()))
}
