//! A migrations folder on disk.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use orm_migrate::versioned::File;
use orm_schema::migration_files::{is_relevant, list};

use crate::{Error, ErrorKind, Result};

pub(super) fn read(folder: &Path) -> Result<Vec<File>> {
    let unreadable = |path: &Path, cause: io::Error| {
        Error::new(ErrorKind::Migration, format!("cannot read {}: {cause}", path.display())).with_source(cause)
    };
    let read = |(name, path): (String, PathBuf)| match fs::read(&path) {
        Ok(bytes) => Ok(File { path: name.into(), bytes: bytes.into() }),
        Err(cause) => Err(unreadable(&path, cause)),
    };
    relevant_files(folder).map_err(|cause| unreadable(folder, cause))?.into_iter().map(read).collect()
}

fn relevant_files(folder: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    Ok(list(folder)?.into_iter().filter(|(name, _)| is_relevant(name)).collect())
}

/// The compiler watches the files that it embeds, but not their folder. When cargo has just run a program that it
/// took for up to date, the sources are at hand, and a new file there can be noticed. A deployed program never looks.
pub(super) fn require_fresh(root: &str, folder: &str, embedded: &[File]) -> Result<()> {
    if env::var_os("CARGO_MANIFEST_DIR").is_none_or(|running| running != root) {
        return Ok(());
    }
    let on_disk = relevant_files(&Path::new(root).join(folder)).unwrap_or_default();
    let Some((name, _)) = on_disk.iter().find(|(name, _)| !embedded.iter().any(|file| file.path == *name)) else {
        return Ok(());
    };
    let message = format!(
        "{folder}/{name} was added after this program was compiled. So that cargo notices new migrations, put \
         `fn main() {{ println!(\"cargo::rerun-if-changed={folder}\"); }}` in build.rs"
    );
    Err(Error::new(ErrorKind::Migration, message))
}
