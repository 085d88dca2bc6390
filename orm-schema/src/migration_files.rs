//! Which files a migrations folder holds. The macro that embeds them and the library that reads them must agree.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// In a migration's folder: the schema as that migration leaves it.
pub const SNAPSHOT_FILE: &str = "schema.orm";

/// In a migration's folder: Diesel's settings for it.
pub const DIESEL_METADATA_FILE: &str = "metadata.toml";

/// Beside the migrations: names the newest, so that writing one changes a file that the compiler already watches.
pub const LATEST_FILE: &str = "latest.txt";

/// What is in `folder` and one level down, but for folders and hidden names. Each comes with its path within `folder`,
/// which has `/` between its parts and gives the order.
pub fn list(folder: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    for (name, path) in entries(folder)? {
        if path.is_dir() {
            let within = entries(&path)?.into_iter().filter(|(_, path)| !path.is_dir());
            files.extend(within.map(|(file, path)| (format!("{name}/{file}"), path)));
        } else {
            files.push((name, path));
        }
    }
    files.sort();
    Ok(files)
}

fn entries(folder: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let named = |entry: fs::DirEntry| (entry.file_name().to_string_lossy().into_owned(), entry.path());
    let all = fs::read_dir(folder)?.map(|entry| entry.map(named)).collect::<io::Result<Vec<_>>>()?;
    Ok(all.into_iter().filter(|(name, _)| !name.starts_with('.')).collect())
}

/// Whether the file at this path within the folder can be part of a migration.
pub fn is_relevant(path: &str) -> bool {
    let is_hidden = path.split('/').any(|part| part.starts_with('.'));
    let within = path.split_once('/').map(|(_, file)| file);
    !is_hidden && (is_sql(path) || matches!(within, Some(SNAPSHOT_FILE | DIESEL_METADATA_FILE)))
}

/// Whether the name ends in `.sql`, in any case.
pub fn is_sql(path: &str) -> bool {
    path.to_ascii_lowercase().ends_with(".sql")
}
