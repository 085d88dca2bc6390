//! Files as people save them, includes, and limits.

use std::fs;

use orm_schema::limits::{MAX_BYTES, MAX_DEPTH, MAX_FIELDS};
use orm_schema::{Parsed, parse, parse_file};

use crate::{assert_same, clean};

const CLEAN: &str = "-- | Café\nUser\n    name Text default='é' -- naïve\n    UniqueName name\n";

/// Writes the files to a new folder and parses the first.
fn parse_files(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Parsed {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name.as_ref());
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    parse_file(&folder.path().join(files[0].0.as_ref()))
}

#[track_caller]
fn only_error(parsed: Parsed) -> String {
    let errors = parsed.into_result().unwrap_err();
    assert_eq!(errors.0.len(), 1, "{errors}");
    errors.to_string()
}

#[test]
fn every_usual_way_to_save_a_file_gives_the_same_model() {
    let marked = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let mut variants: Vec<(&str, Vec<u8>)> = vec![
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("CR", CLEAN.replace('\n', "\r").into()),
        ("byte-order mark", marked.clone().into()),
        ("tabs", CLEAN.replace("    ", "\t").into()),
        ("no-break spaces", CLEAN.replace("    ", "\u{a0}\u{a0}").into()),
        ("trailing spaces", CLEAN.replace('\n', " \t\n").into()),
        ("no final newline", CLEAN.trim_end().into()),
        ("DOS end mark", format!("{CLEAN}\x1a").into()),
        ("Latin-1 in a comment", [b"-- na\xefve\n\n", CLEAN.as_bytes(), b"# \x83\x5c"].concat()),
    ];
    for text in [CLEAN, &marked] {
        variants.push(("UTF-16LE", text.encode_utf16().flat_map(u16::to_le_bytes).collect()));
        variants.push(("UTF-16BE", text.encode_utf16().flat_map(u16::to_be_bytes).collect()));
        variants.push(("UTF-32LE", text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()));
        variants.push(("UTF-32BE", text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect()));
    }
    for (name, bytes) in variants {
        assert_same(&clean(parse_files(&[("models", bytes)])), &clean(parse(CLEAN)), name);
    }
}

#[test]
fn bytes_that_cannot_be_read_are_never_guessed() {
    let error = |bytes: &[u8]| only_error(parse_files(&[("models", bytes)]));
    let latin = error(b"A\n  a Text default='\xe9'");
    assert!(latin.contains("not valid UTF-8") && latin.contains("models:2:10"), "{latin}");
    assert!(error(b"\xff\xfeA\0\n").contains("starts as UTF-16 but is damaged"));
    assert!(error(b"SQLite format 3\0\x10\0").contains("not a text file"));
    let doc = parse_files(&[("models", b"-- | Caf\xe9\nA")]);
    assert!(!doc.has_errors() && doc.diagnostics[0].message.contains("not valid UTF-8"));
}

#[test]
fn an_include_is_relative_to_its_file_has_its_own_layout_and_is_read_once() {
    let parsed = parse_files(&[
        ("main", "  include \"config/a\"\n  include config/b\n  naming upperCase\n  Main\n    b BId"),
        ("config/a", "include \"b\"\nA"),
        ("config/b", "      B\n        mainId MainId"),
    ]);
    assert_eq!(parsed.files.iter().map(|path| path.file_name().unwrap()).collect::<Vec<_>>(), ["main", "a", "b"]);
    assert_eq!(clean(parsed).to_string(), "naming upperCase\n\nB\n    mainId MainId\n\nA\n\nMain\n    b BId\n");
}

#[test]
fn a_problem_is_reported_in_the_file_that_has_it() {
    assert!(
        only_error(parse_files(&[("main", "A\ninclude \"other\""), ("other", "\n\nB\n b Itn")])).contains("other:4:4")
    );
    let missing = only_error(parse_files(&[("main", "A\ninclude \"gone\"")]));
    assert!(missing.contains("cannot read") && missing.contains("main:2:9"), "{missing}");
    assert!(only_error(parse_files(&[("main", "include \".\"")])).contains("cannot read"));
}

#[test]
fn an_include_cycle_is_refused() {
    let error = only_error(parse_files(&[("a", "include \"sub/b\""), ("sub/b", "include \"../a\"")]));
    assert!(error.contains("the includes form a cycle") && error.matches('→').count() == 2, "{error}");
}

#[test]
fn includes_nest_up_to_the_limit() {
    let chain = |last: usize| {
        let text = |n: usize| if n == last { "A".into() } else { format!("include \"{0}\"\ninclude \"{0}\"", n + 1) };
        parse_files(&(0..=last).map(|n| (n.to_string(), text(n))).collect::<Vec<_>>())
    };
    assert_eq!(clean(chain(MAX_DEPTH)).entities.len(), 1);
    assert!(chain(MAX_DEPTH + 1).diagnostics[0].message.contains("nested more than 32 deep"));
}

#[test]
fn size_is_limited() {
    let large = "-".repeat(MAX_BYTES + 1);
    assert!(only_error(parse_files(&[("models", &large)])).contains("larger than the limit of 8 MiB"));
    assert!(only_error(parse(&large)).contains("larger than the limit of 8 MiB"));
    let fields: String = (0..=MAX_FIELDS).map(|n| format!(" f{n} Int\n")).collect();
    assert!(only_error(parse(&format!("A\n{fields}"))).contains("more than 4096 fields"));
}

#[test]
fn deep_nesting_is_refused_without_deep_recursion() {
    let nested = |depth: usize| parse(&format!("A\n a {}Int{}", "[".repeat(depth), "]".repeat(depth)));
    let deepest = clean(nested(MAX_DEPTH - 1));
    assert_eq!(clean(parse(&deepest.to_string())), deepest);
    assert!(only_error(nested(1000)).contains("nested more than 32 deep"));
    assert!(only_error(nested(100_000)).contains("longer than 4096 bytes"));
    let chain = |line: fn(usize) -> String| parse(&(0..3000).map(line).collect::<String>());
    for parsed in [
        chain(|n| format!("type T{n} = T{}\n", n + 1)),
        chain(|n| format!("type T{} = [T{n}]\n", n + 1)),
        chain(|n| format!("type T{} = (Json (Pair T{n} T{n}))\n", n + 1)),
        chain(|n| format!("E{}\n Id E{n}Id\n", n + 1)),
    ] {
        assert!(parsed.diagnostics.iter().any(|d| d.message.contains("32 deep") || d.message.contains("too long")));
    }
}
