//! A crate outside the workspace.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Scratch {
    root: PathBuf,
}

fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// All scratch crates live here and share a target folder, so `orm` is built once for them.
fn home() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("user-crates")
}

impl Scratch {
    /// `manifest` follows the line for `orm` under `[dependencies]`.
    pub fn new(name: &str, manifest: &str) -> Self {
        let scratch = Self { root: home().join(name) };
        // No file of an earlier run may take part.
        if scratch.root.exists() {
            fs::remove_dir_all(&scratch.root).unwrap();
        }
        let orm = workspace().join("orm");
        scratch.write(
            "Cargo.toml",
            &format!(
                "[package]\nname = {name:?}\nedition = \"2024\"\n[workspace]\n[profile.dev]\ndebug = false\n\
                 [dependencies]\norm = {{ path = {orm:?}, default-features = false }}\n{manifest}"
            ),
        );
        fs::copy(workspace().join("Cargo.lock"), scratch.root.join("Cargo.lock")).unwrap();
        scratch
    }

    pub fn write(&self, path: &str, text: &str) {
        let path = self.root.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// The errors and warnings of `cargo check` about this crate, one line each.
    pub fn check(&self) -> Vec<String> {
        let output = Command::new(env!("CARGO"))
            .args(["check", "--quiet", "--offline", "--message-format=short", "--color=never"])
            .env("CARGO_TARGET_DIR", home().join("target"))
            .current_dir(&self.root)
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stderr).replace('\\', "/");
        let messages: Vec<_> = printed.lines().filter(|line| line.starts_with("src/")).map(String::from).collect();
        let has_error = messages.iter().any(|message| message.contains(": error"));
        assert_eq!(output.status.success(), !has_error, "{printed}");
        messages
    }

    #[track_caller]
    pub fn assert_clean(&self) {
        let messages = self.check();
        assert!(messages.is_empty(), "{}", messages.join("\n"));
    }
}
