//! Only the tests need this: it makes those whose server or browser is missing show as ignored.

use std::env;

fn main() {
    let path = env::var_os("PATH").unwrap_or_default();
    let has_browser = env::split_paths(&path).any(|folder| folder.join("chromedriver").is_file());
    for (cfg, holds) in [
        ("has_postgres", !variable("ORM_TEST_POSTGRES").is_empty()),
        ("has_mysql", !variable("ORM_TEST_MYSQL").is_empty()),
        // In CI a missing browser is a failure.
        ("has_browser", variable("CI") == "true" || has_browser),
    ] {
        println!("cargo::rustc-check-cfg=cfg({cfg})");
        if holds {
            println!("cargo::rustc-cfg={cfg}");
        }
    }
}

fn variable(name: &str) -> String {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).unwrap_or_default()
}
