//! Finds the files that hold a schema, without building anything.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Outcome};

/// Replaces each folder by the Rust files in it that have a `schema!` block, and drops repeats.
pub fn expand(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if fs::metadata(path).map_err(|error| Failure::io("read the schema", path, &error))?.is_dir() {
            files.extend(rust_files_with_schemas(path)?);
        } else {
            files.push(path.clone());
        }
    }
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(fs::canonicalize(file).unwrap_or_else(|_| file.clone())));
    Ok(files)
}

/// In the order of their paths. Hidden folders, `target` and links to folders are passed over.
pub fn rust_files_with_schemas(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let mut files = Vec::new();
    let mut folders = vec![folder.to_owned()];
    while let Some(folder) = folders.pop() {
        let unreadable = |error| Failure::io("read", &folder, &error);
        for entry in fs::read_dir(&folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let path = entry.path();
            if entry.file_name().to_string_lossy().starts_with('.') || path.join("CACHEDIR.TAG").exists() {
                continue;
            }
            if entry.file_type().map_err(unreadable)?.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "rs") && has_schema(&path)? {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}

fn has_schema(path: &Path) -> Outcome<bool> {
    let bytes = fs::read(path).map_err(|error| Failure::io("read", path, &error))?;
    // The search spares most files the lexer, which tells a block from a mention in a comment, a string or a test.
    Ok(String::from_utf8_lossy(&bytes).contains("schema!") && !orm_schema::parse_rust_file(path).is_empty())
}
