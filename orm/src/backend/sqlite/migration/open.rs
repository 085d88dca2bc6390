//! How the `orm` command opens a SQLite file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::backend::migration::Open;
use crate::url::Url;

pub(super) fn restricted_url(url: Url, open: Open) -> Option<String> {
    let file = url.database();
    let is_missing = !file.is_empty() && Path::new(&file).try_exists().is_ok_and(|exists| !exists);
    let mode = match open {
        _ if url.is_in_memory() => return None,
        Open::ReadOrEmpty if is_missing => return Some("sqlite::memory:".to_owned()),
        _ if url.parameter("mode").is_some_and(|mode| mode.eq_ignore_ascii_case("ro")) => return None,
        Open::Create => return None,
        Open::Write => "rw",
        Open::Read | Open::ReadOrEmpty if is_idle_in_wal_mode(&file) => "rw",
        Open::Read | Open::ReadOrEmpty => "ro",
    };
    Some(url.with_parameter("mode", mode).text())
}

/// Reading such a file creates its log, which only a connection that may write removes again.
fn is_idle_in_wal_mode(file: &str) -> bool {
    let mut header = [0; 20];
    let was_read = File::open(file).and_then(|mut file| file.read_exact(&mut header)).is_ok();
    was_read && header.ends_with(&[2, 2]) && !Path::new(&format!("{file}-wal")).exists()
}
