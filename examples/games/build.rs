//! Only the tests need this: it makes those whose server is missing show as ignored.

fn main() {
    for (variable, cfg) in [("ORM_TEST_POSTGRES", "has_postgres"), ("ORM_TEST_MYSQL", "has_mysql")] {
        println!("cargo::rerun-if-env-changed={variable}\ncargo::rustc-check-cfg=cfg({cfg})");
        if std::env::var_os(variable).is_some_and(|value| !value.is_empty()) {
            println!("cargo::rustc-cfg={cfg}");
        }
    }
}
