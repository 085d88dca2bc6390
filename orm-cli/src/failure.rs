//! Exit statuses, and the error that ends a command.

use std::io;
use std::path::Path;
use std::process::ExitCode;

/// The exit status of the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Failed = 1,
    Usage = 2,
    Pending = 3,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> ExitCode {
        ExitCode::from(exit as u8)
    }
}

pub type Outcome<T> = Result<T, Failure>;

/// Why a command stopped.
#[derive(Debug)]
pub struct Failure {
    exit: Exit,
    message: String,
}

impl Failure {
    /// The command failed, or refused to go on.
    pub fn new(message: impl Into<String>) -> Failure {
        Failure { exit: Exit::Failed, message: message.into() }
    }

    /// The command was not told something that it needs.
    pub fn usage(message: impl Into<String>) -> Failure {
        Failure { exit: Exit::Usage, message: message.into() }
    }

    /// `action` is a verb, such as "read".
    pub fn io(action: &str, path: &Path, error: &io::Error) -> Failure {
        Failure::new(format!("cannot {action} {}: {error}", path.display()))
    }

    pub fn exit(&self) -> Exit {
        self.exit
    }

    pub fn message(&self) -> &str {
        &self.message
    }
}

impl From<orm::Error> for Failure {
    fn from(error: orm::Error) -> Failure {
        let message = error.to_string();
        match error.kind() {
            orm::ErrorKind::DataLoss if !message.contains("--allow-data-loss") => {
                Failure::new(format!("{message}\nTo go ahead anyway, pass --allow-data-loss."))
            }
            _ => Failure::new(message),
        }
    }
}
