//! Files that appear together or not at all.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Outcome};

/// What has been created, which is removed again when this is dropped, unless it is [kept](Self::keep).
#[derive(Default)]
pub struct NewFiles {
    files: Vec<PathBuf>,
    folders: Vec<PathBuf>,
}

impl NewFiles {
    /// Fails if the file exists.
    pub fn create(&mut self, path: &Path, text: &str) -> Outcome<()> {
        let missing = path.ancestors().skip(1).take_while(|folder| *folder != Path::new("") && !folder.exists());
        for folder in missing.collect::<Vec<_>>().into_iter().rev() {
            fs::create_dir(folder).map_err(|error| Failure::io("create", folder, &error))?;
            self.folders.push(folder.to_owned());
        }
        let mut file = fs::File::create_new(path).map_err(|error| Failure::io("create", path, &error))?;
        self.files.push(path.to_owned());
        file.write_all(text.as_bytes()).map_err(|error| Failure::io("write", path, &error))
    }

    pub fn keep(mut self) {
        self.files.clear();
        self.folders.clear();
    }
}

impl Drop for NewFiles {
    fn drop(&mut self) {
        self.files.iter().for_each(|file| drop(fs::remove_file(file)));
        self.folders.iter().rev().for_each(|folder| drop(fs::remove_dir(folder)));
    }
}
