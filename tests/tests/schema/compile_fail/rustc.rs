//! Type-checks a program against the `orm` that cargo has just built, so nothing is built a second time.

use std::path::{Path, PathBuf};

use orm_tests::Libraries;
use serde_json::Value;
use tempfile::TempDir;

/// An error or a warning.
#[derive(Debug)]
pub struct Message {
    pub level: String,
    /// Where it points in the program.
    pub line: Option<u64>,
    /// Its code, headline, labels and notes, without the source that it quotes.
    pub words: String,
    pub headline: String,
    pub rendered: String,
}

pub struct Rustc {
    folder: TempDir,
}

pub fn suite() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/schema/compile_fail")
}

impl Rustc {
    /// Compiles `shop.rs`, the schema that the programs share.
    pub fn new() -> Self {
        let rustc = Self { folder: TempDir::new().unwrap() };
        let messages = rustc.check("shop.rs", &std::fs::read_to_string(suite().join("shop.rs")).unwrap());
        assert!(messages.is_empty(), "shop.rs does not compile in silence: {messages:#?}");
        rustc
    }

    pub fn check(&self, name: &str, source: &str) -> Vec<Message> {
        self.run(name, source, "--emit=metadata")
    }

    /// Also generates code, which is when the constants of generic functions are evaluated.
    pub fn build(&self, name: &str, source: &str) -> Vec<Message> {
        self.run(name, source, "--emit=llvm-bc")
    }

    fn run(&self, name: &str, source: &str, emit: &str) -> Vec<Message> {
        let (folder, file) = (self.folder.path(), self.folder.path().join(name));
        std::fs::write(&file, source).unwrap();
        let libraries = Libraries::of_this_build();
        let mut command = libraries.rustc();
        // From the workspace, rustc finds our sources and quotes them, so messages are as long as a user's.
        command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
        command.env("CARGO_MANIFEST_DIR", folder).arg(&file).arg("--out-dir").arg(folder);
        command.args(["--crate-type=lib", emit, "--error-format=json"]);
        command.args(["-Adead_code", "-Aunused_imports", "-Aunused_variables"]);
        command.arg(format!("--extern=orm={}", libraries.orm.display()));
        if name != "shop.rs" {
            command.arg(format!("--extern=shop={}", folder.join("libshop.rmeta").display()));
        }
        let output = command.output().unwrap();
        let report = String::from_utf8_lossy(&output.stderr);
        let parse = |line| serde_json::from_str(line).unwrap_or_else(|_| panic!("rustc failed:\n{report}"));
        let messages: Vec<_> = report.lines().filter_map(|line| message(&parse(line), &file)).collect();
        assert_eq!(output.status.success(), messages.iter().all(|message| message.level != "error"), "{report}");
        messages
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn words(diagnostic: &Value) -> String {
    let own = [&diagnostic["code"]["code"], &diagnostic["message"]].into_iter();
    let own = own.chain(list(&diagnostic["spans"]).iter().map(|span| &span["label"])).map(|part| text(part).to_owned());
    without_paths(&own.chain(list(&diagnostic["children"]).iter().map(words)).collect::<Vec<_>>().join("\n"))
}

/// `std::string::String` becomes `String`: how much of a path is shown is the compiler's choice.
fn without_paths(text: &str) -> String {
    let is_module = |letter: char| letter.is_ascii_lowercase() || letter == '_';
    let mut pieces = text.split("::");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |before, piece| match before.trim_end_matches(is_module) {
        rest if rest.len() < before.len() && !rest.ends_with(char::is_alphanumeric) => format!("{rest}{piece}"),
        _ => format!("{before}::{piece}"),
    })
}

/// `None` for the lines that only count the others.
fn message(diagnostic: &Value, file: &Path) -> Option<Message> {
    let (level, headline) = (text(&diagnostic["level"]), text(&diagnostic["message"]));
    if !matches!(level, "error" | "warning")
        || headline.starts_with("aborting due to")
        || headline.ends_with(" emitted")
    {
        return None;
    }
    let primary = list(&diagnostic["spans"])
        .iter()
        .find(|span| span["is_primary"] == true && Path::new(text(&span["file_name"])) == file);
    Some(Message {
        level: level.to_owned(),
        line: primary.and_then(|span| span["line_start"].as_u64()),
        words: words(diagnostic),
        headline: headline.to_owned(),
        rendered: text(&diagnostic["rendered"]).to_owned(),
    })
}
