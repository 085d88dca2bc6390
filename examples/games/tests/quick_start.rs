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
    assert!(load("game,tag\nMyst,puzzle\nRiven\n").unwrap_err().contains("mine.csv: line 3 is not a game and a tag"));
    let loaded = load("\u{feff}Tag;Game\r\n\r\n racing ;F-Zero\r\n").unwrap();
    assert!(loaded.starts_with("New pairs: 1\n\nGames\n  F-Zero: racing\n\n"), "{loaded}");
}

/// Loads a file into a new database in the default place, which an empty `DATABASE_URL` also means.
fn load(file: impl AsRef<[u8]>) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mine.csv"), file).unwrap();
    games(Command::new(env!("CARGO_BIN_EXE_games")).env("DATABASE_URL", "").current_dir(&folder).arg("mine.csv"))
}

#[test]
fn spreadsheets_forms_make_no_difference() {
    let tabs = "\u{feff}game\ttag\r\nPapers, Please\tpuzzle\r\nŌkami\tfantasy\r\n";
    for file in [
        tabs.into(),
        tabs.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        tabs.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        Vec::from("sep=;\nMy games, by tag\n\ngame;tag\nPapers,\u{a0}Please;puzzle\n;\nŌkami;fantasy"),
        Vec::from("game,tag\r\"Papers, Please\",puzzle\r\u{feff}Tag,Year,Game\rfantasy,2006,Ōkami\r"),
    ] {
        let report = load(file).unwrap();
        assert!(
            report.starts_with("New pairs: 2\n\nGames\n  Papers, Please: puzzle\n  Ōkami: fantasy\n\n"),
            "{report}"
        );
    }
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let no_header = "no line names the columns; start the file with the line game,tag";
    for (file, cause) in [
        (&b""[..], no_header),
        (b"name,genre\nMyst,puzzle\n", no_header),
        (b"Papers, Please\tpuzzle\n", no_header),
        (b"game,tag\nMyst,\"puzzle\nDoom,shooter\n", "line 2 opens a quote and does not close it"),
        (b"game,tag,note\nMyst,puzzle,\"old\nDoom,shooter,\"older", "line 2 opens a quote and does not close it"),
        (b"game,tag\r\nMyst,puzzle\r\n\r\n\r\nRiven\r\n", "line 5 is not a game and a tag"),
        (b"game,tag\nPapers, Please,puzzle\n", "line 2 is not a game and a tag"),
        (b"game,tag\nPok\xe9mon,rpg\n", "it is not UTF-8; save it as CSV UTF-8"),
    ] {
        assert_eq!(load(file), Err(format!("error: mine.csv: {cause}\n")));
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (_, writer) = std::io::pipe().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_games"));
    assert_eq!(games(command.env("DATABASE_URL", "sqlite::memory:").stdout(writer)), Ok(String::new()));
}
