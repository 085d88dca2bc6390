//! The quick start, run as a user runs it.

use std::process::Command;

use orm_tests::{Backend, every_backend};

every_backend!(a_second_run_adds_nothing);

/// Standard output if it succeeds, and standard error if not.
fn games(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

async fn a_second_run_adds_nothing(backend: Backend) {
    let db = backend.empty().await;
    let run = || games(Command::new(env!("CARGO_BIN_EXE_games")).env("DATABASE_URL", db.url())).unwrap();
    let (first, second) = (run(), run());
    assert!(first.starts_with("New pairs: 12\n") && first.contains("\n  Mass Effect: rpg, science fiction, shooter\n"));
    assert!(first.ends_with("Most used tags\n  science fiction: 3\n  fantasy: 2\n  puzzle: 2\n"), "{first}");
    assert_eq!(second, first.replace("New pairs: 12", "New pairs: 0"));
}

#[test]
fn a_named_file_loads_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let load = |csv: &str| {
        std::fs::write(folder.path().join("mine.csv"), csv).unwrap();
        games(Command::new(env!("CARGO_BIN_EXE_games")).env_remove("DATABASE_URL").current_dir(&folder).arg("mine.csv"))
    };
    assert!(load("Myst,puzzle\nRiven\n").unwrap_err().contains("mine.csv: line 2 is not a game and a tag"));
    let loaded = load("\u{feff}Tag;Game\r\n\r\n racing ;F-Zero\r\n").unwrap();
    assert!(loaded.starts_with("New pairs: 1\n\nGames\n  F-Zero: racing\n\n"), "{loaded}");
}
