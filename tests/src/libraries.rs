//! Finds the very libraries that the running test was linked with, so that a program can be compiled against them in
//! seconds. The target folder also holds builds of older sources, and a file's time does not tell which is which.

use std::collections::BTreeSet;
use std::env::consts::{DLL_EXTENSION, EXE_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

/// Differs between any two builds of different sources.
pub const BUILD: u128 = match u128::from_str_radix(env!("ORM_TESTS_BUILD"), 10) {
    Ok(number) => number,
    Err(_) => panic!("build.rs gives a number"),
};

/// The compiled libraries of this build.
pub struct Libraries {
    pub orm: PathBuf,
    pub orm_tests: PathBuf,
    folders: BTreeSet<PathBuf>,
}

impl Libraries {
    /// Panics if they are gone, and never settles for others.
    pub fn of_this_build() -> &'static Self {
        static FOUND: LazyLock<Libraries> = LazyLock::new(Libraries::find);
        &FOUND
    }

    /// The compiler, able to find what these libraries depend on.
    pub fn rustc(&self) -> Command {
        rustc(&self.folders)
    }

    fn find() -> Self {
        let build = Path::new(env!("OUT_DIR")).ancestors().find(|folder| folder.ends_with("build")).unwrap();
        let mut files = Vec::new();
        list_libraries(build.parent().unwrap(), &mut files);
        // The newest is the likeliest.
        files.sort_by_cached_key(|path| path.metadata().and_then(|file| file.modified()).ok());
        let folders = files.iter().filter_map(|path| path.parent()).map(Path::to_owned).collect();

        let build_that_compiles = |name: &str, source: &str, beside: Option<&Path>| {
            let (scratch, prefix) = (tempfile::tempdir().unwrap(), format!("lib{name}-"));
            fs::write(scratch.path().join("probe.rs"), source).unwrap();
            let mut refusals = String::new();
            for file in
                files.iter().rev().filter(|file| file.file_name().unwrap().to_string_lossy().starts_with(&prefix))
            {
                let output = rustc(&folders)
                    .args(["--crate-type=lib", "--emit=metadata", "--out-dir"])
                    .args([scratch.path(), &scratch.path().join("probe.rs")])
                    .arg(format!("--extern={name}={}", file.display()))
                    .args(beside.map(|file| format!("--extern=orm_tests={}", file.display())))
                    .output()
                    .unwrap();
                if output.status.success() {
                    return file.clone();
                }
                refusals += &String::from_utf8_lossy(&output.stderr);
            }
            panic!("the build of {name} that this test was linked with is not beside {}:\n{refusals}", build.display())
        };
        let has_our_number = format!("const _: () = assert!(orm_tests::BUILD == {BUILD});");
        let orm_tests = build_that_compiles("orm_tests", &has_our_number, None);
        // The types of two builds are different types.
        let is_the_same_crate = "pub fn same(db: orm::Db) -> orm_tests::orm::Db { db }";
        let orm = build_that_compiles("orm", is_the_same_crate, Some(&orm_tests));
        Self { orm, orm_tests, folders }
    }
}

fn rustc(folders: &BTreeSet<PathBuf>) -> Command {
    let beside_cargo = Path::new(env!("CARGO")).with_file_name(format!("rustc{EXE_SUFFIX}"));
    let compiler = env::var_os("RUSTC").map(PathBuf::from).or(beside_cargo.exists().then_some(beside_cargo));
    let mut command = Command::new(compiler.unwrap_or_else(|| "rustc".into()));
    command.arg("--edition=2024").args(folders.iter().map(|folder| format!("-Ldependency={}", folder.display())));
    command
}

/// Every library under `folder`, however this version of cargo arranges them.
fn list_libraries(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        if path.extension().is_some_and(|extension| extension == "rlib" || extension == DLL_EXTENSION) {
            found.push(path);
        } else if path.is_dir() && !path.ends_with("incremental") && !path.ends_with(".fingerprint") {
            list_libraries(&path, found);
        }
    }
}
