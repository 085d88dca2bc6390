//! Printing: results to standard output, messages to standard error, colour only on a terminal that wants it.

use std::fmt::Display;
use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use orm::__private::redact_message;
use serde_json::json;

use crate::failure::{Exit, Failure, Outcome};

pub const GOOD: Style = AnsiColor::Green.on_default();
pub const CAUTION: Style = AnsiColor::Yellow.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();

#[derive(Clone, Copy)]
pub struct Console {
    json: bool,
}

impl Console {
    pub fn new(json: bool) -> Console {
        Console { json }
    }

    /// Whether `--json` was given.
    pub fn wants_json(self) -> bool {
        self.json
    }

    /// Prints a result byte for byte, for output that is a file: SQL, a schema, a script.
    pub fn document(self, text: &str) -> Outcome<()> {
        let mut stdout = io::stdout().lock();
        finish(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()))
    }

    /// Prints a line of a result. Its styles are dropped where colour is not wanted.
    pub fn line(self, text: impl Display) -> Outcome<()> {
        finish(writeln!(anstream::stdout(), "{text}"))
    }

    /// Prints the result for `--json`.
    pub fn json(self, value: &serde_json::Value) -> Outcome<()> {
        self.document(&format!("{value:#}\n"))
    }

    /// Prints a line that is not the result. Passwords are masked, and styles dropped where colour is not wanted.
    pub fn message(self, text: impl Display) {
        // There is nowhere left to report a failure to write here.
        let _ = writeln!(anstream::stderr(), "{}", redact_message(&text.to_string()));
    }

    pub fn warning(self, text: impl Display) {
        self.message(format_args!("{CAUTION}warning{CAUTION:#}: {text}"));
    }

    pub fn failure(self, failure: &Failure) {
        self.message(format_args!("{BAD}error{BAD:#}: {}", failure.message()));
        if self.json {
            let _ = self.json(&json!({ "error": redact_message(failure.message()) }));
        }
    }
}

/// A name from a database or a file, without control characters for the terminal to act on.
pub fn printable(name: &str) -> String {
    name.replace(char::is_control, " ")
}

/// A reader that stops early, as `head` does, is no failure.
fn finish(written: io::Result<()>) -> Outcome<()> {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints help, or a usage error. clap quotes the argument that it rejects, which may be a URL with a password.
pub fn print_usage(error: &clap::Error) -> Exit {
    let text = error.render().ansi().to_string();
    if error.use_stderr() {
        Console::new(false).message(text.trim_end());
        Exit::Usage
    } else {
        let _ = write!(anstream::stdout(), "{text}");
        Exit::Done
    }
}
