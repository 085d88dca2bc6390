//! Compile errors are part of the API: each mistake in `rejected/` gives one short message, at its own line.
//!
//! The offending line ends in `//~ error: words` or `//~ warning: words`, with ` … ` between several phrases. Only those
//! are matched, so a compiler that lays messages out differently still passes. `--nocapture` prints every message.
//! The programs in `accepted/` must compile in silence.

mod rustc;

use std::path::{Path, PathBuf};

use rustc::{Message, Rustc};

/// What fits on a screen.
const MOST_LINES: usize = 40;

fn cases(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(rustc::suite().join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// Compiles every case of a folder, and fails with all that `judge` objects to.
fn check_all(folder: &str, judge: fn(&str, &[Message]) -> Result<(), String>) {
    let (rustc, cases) = (Rustc::new(), cases(folder));
    let check = |path: &Path| {
        let (name, source) = (path.file_name().unwrap().to_string_lossy(), std::fs::read_to_string(path).unwrap());
        let unmarked: Vec<_> = source.lines().map(|line| line.split(" //~").next().unwrap_or(line)).collect();
        let messages = rustc.check(&name, &unmarked.join("\n"));
        let shown: String = messages.iter().map(|message| message.rendered.as_str()).collect();
        print!("{shown}");
        judge(&source, &messages).err().map(|problem| format!("{name}: {problem}"))
    };
    let share = cases.len().div_ceil(std::thread::available_parallelism().map_or(1, usize::from));
    let problems: Vec<String> = std::thread::scope(|threads| {
        let work = |paths: &[PathBuf]| Vec::from_iter(paths.iter().filter_map(|path| check(path)));
        let workers: Vec<_> = cases.chunks(share).map(|paths| threads.spawn(move || work(paths))).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
}

#[test]
fn each_mistake_gives_one_short_message_at_its_line() {
    check_all("rejected", |source, messages| {
        let marker = (1..).zip(source.lines()).find_map(|(line, text)| Some((line, text.split_once("//~ ")?.1)));
        let (line, marker) = marker.ok_or("it has no marker")?;
        let (level, phrases) = marker.split_once(": ").ok_or("its marker has no level")?;
        let message = messages.first().ok_or("it compiles in silence")?;
        // For any async function, rustc reports an unmet bound at the argument, at the call and at the `await`.
        let is_echo = |other: &Message| (&other.headline, other.line) == (&message.headline, message.line);
        if !matches!(messages.len(), 1 | 3) || !messages.iter().all(is_echo) {
            return Err(format!("{} messages instead of one", messages.len()));
        }
        if (message.level.as_str(), message.line) != (level, Some(line)) {
            return Err(format!("the {} is at line {:?}, not the {level} at {line}", message.level, message.line));
        }
        if let Some(phrase) = phrases.split(" … ").find(|phrase| !message.words.contains(phrase)) {
            return Err(format!("the message lacks \"{phrase}\""));
        }
        match message.rendered.trim_end().lines().count() {
            ..=MOST_LINES => Ok(()),
            lines => Err(format!("the message takes {lines} lines")),
        }
    });
}

#[test]
fn the_right_forms_compile_in_silence() {
    check_all("accepted", |_, messages| messages.first().map_or(Ok(()), |message| Err(message.words.clone())));
}

#[test]
fn a_keyless_entity_is_not_fetched_by_key() {
    let source = r#"
        orm::schema!("Log !nokey\n  line Text");
        pub fn mistake(db: &orm::Db, row: orm::Entity<Log>) -> std::pin::Pin<Box<dyn Future<Output = ()> + '_>> {
            Box::pin(async move { drop(db.get(row.id).await) })
        }
    "#;
    let messages = Rustc::new().build("keyless.rs", source);
    assert!(messages.iter().any(|message| message.words.contains("has no key to find a row by")), "{messages:#?}");
}
