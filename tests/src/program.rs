//! Compiles a small program against the libraries that the running test was built with, which takes seconds where a
//! crate of its own would take minutes.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::Libraries;

/// Lets the program say `orm::…` though `orm_tests` is the one library that it is given.
const PREAMBLE: &str =
    "extern crate self as orm; pub use orm_tests::orm::{__private, data_migration, migrations, schema, *};\n";

/// Builds `source`, with `root` as the crate's folder, and gives the executable. The files that the compiler read are
/// listed beside it in `main.d`.
pub fn compile(root: &Path, source: &str) -> PathBuf {
    let libraries = Libraries::of_this_build();
    fs::write(root.join("main.rs"), format!("{PREAMBLE}{source}")).unwrap();
    let output = libraries
        .rustc()
        .args(["--emit=link,dep-info", "-Dwarnings", "-Adead_code"])
        .arg(format!("--extern=orm_tests={}", libraries.orm_tests.display()))
        .arg("--out-dir")
        .args([root, &root.join("main.rs")])
        .env("CARGO_MANIFEST_DIR", root)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    root.join(format!("main{}", env::consts::EXE_SUFFIX))
}
