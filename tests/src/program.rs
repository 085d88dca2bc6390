//! Compiles a small program against the libraries that the running test was built with, which takes seconds where a
//! crate of its own would take minutes.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// Lets the program say `orm::…` though `orm_tests` is the one library that it is given.
const PREAMBLE: &str =
    "extern crate self as orm; pub use orm_tests::orm::{__private, data_migration, migrations, schema, *};\n";

/// Builds `source`, with `root` as the crate's folder, and gives the executable. The files that the compiler read are
/// listed beside it in `main.d`.
pub fn compile(root: &Path, source: &str) -> PathBuf {
    let libraries = env::current_exe().unwrap().parent().unwrap().to_owned();
    let is_ours = |path: &PathBuf| {
        let name = path.file_name().unwrap().to_string_lossy();
        name.starts_with("liborm_tests-") && name.ends_with(".rlib")
    };
    let builds = fs::read_dir(&libraries).unwrap().map(|entry| entry.unwrap().path()).filter(is_ours);
    let newest = builds.max_by_key(|path| path.metadata().unwrap().modified().unwrap()).unwrap();
    fs::write(root.join("main.rs"), format!("{PREAMBLE}{source}")).unwrap();
    let output = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2024", "--emit=link,dep-info", "-Dwarnings", "-Adead_code"])
        .arg(format!("-Ldependency={}", libraries.display()))
        .arg(format!("--extern=orm_tests={}", newest.display()))
        .arg("--out-dir")
        .args([root, &root.join("main.rs")])
        .env("CARGO_MANIFEST_DIR", root)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    root.join(format!("main{}", env::consts::EXE_SUFFIX))
}
