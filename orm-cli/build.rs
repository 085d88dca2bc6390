//! Sets the `cfg`s that the test harness reads, so that a test without its server or data shows as ignored.

fn main() {
    for name in ["postgres", "mysql", "data", "packages"] {
        let variable = format!("ORM_TEST_{}", name.to_uppercase());
        println!("cargo::rerun-if-env-changed={variable}\ncargo::rustc-check-cfg=cfg(has_{name})");
        if std::env::var(variable).is_ok_and(|value| !value.is_empty()) {
            println!("cargo::rustc-cfg=has_{name}");
        }
    }
}
