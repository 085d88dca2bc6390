//! Turns the test variables into `cfg`s, so that a test whose server or data is missing shows as ignored, and
//! numbers the build.

use std::time::{SystemTime, UNIX_EPOCH};

fn main() {
    for (variable, cfg) in [
        ("ORM_TEST_POSTGRES", "has_postgres"),
        ("ORM_TEST_MYSQL", "has_mysql"),
        ("ORM_TEST_DATA", "has_data"),
        ("ORM_TEST_CLUSTERS", "has_clusters"),
        ("ORM_TEST_MYSQLD", "has_mysqld"),
    ] {
        println!("cargo::rerun-if-env-changed={variable}");
        println!("cargo::rustc-check-cfg=cfg({cfg})");
        if std::env::var_os(variable).is_some_and(|value| !value.is_empty()) {
            println!("cargo::rustc-cfg={cfg}");
        }
    }

    // A new number whenever a library changes, by which `src/libraries.rs` tells this build from those left over.
    for crate_folder in ["orm", "orm-macros", "orm-migrate", "orm-query", "orm-schema", "tests"] {
        println!("cargo::rerun-if-changed=../{crate_folder}/src");
        println!("cargo::rerun-if-changed=../{crate_folder}/Cargo.toml");
    }
    println!("cargo::rerun-if-changed=../Cargo.lock");
    println!("cargo::rustc-env=ORM_TESTS_BUILD={}", SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_nanos());
}
