//! Turns the test variables into `cfg`s, so that a test whose server or data is missing shows as ignored.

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
}
