//! The tokens of a macro, and the blocks of a Rust file.

use std::fs;
use std::path::Path;

use orm_schema::{Parsed, parse, parse_rust, parse_rust_file, parse_tokens, tokenize};

use crate::{assert_same, clean, inline};

pub const SCHEMA: &str = r#"
    /// Who.
    enum Role = Reader | Author
    type Slack.TS = Double
    extern Markdown = Text
    extern Account
    extension citext
    extension "uuid-ossp"
    extern Embedding = Text sqltype=vector(3)
    enum Mood native=mood schema=app = Calm sql=calm | VeryAngry sql="very angry" | Blank sql=""

    /// A title.
    ///   Indented.
    Game json sql="the games" was=Old !no-migrate
        Id sql=game_id
        title String maxlen=80 sqltype=varchar(80) // a comment
        type Role default="'Reader'"
        !stock Int default=-1
        ratio Double default=1.5
        area Int Maybe generated=(stock * 2)
        at UTCTime default=now() !anylayout
        scores (Map Text [Int])
        ts Slack.TS
        owner AccountId Maybe OnDeleteSetNull
        UniqueTitle title
        @index type stock where="stock > 0" !unique
        @check positive "stock >= 0 AND title <> '\"'"
        deriving Show Eq
    +Prize
        game GameId
        note Markdown
    Empty
    Review
        title Text
        score Int
        Primary title score
        Foreign Game OnDeleteCascade fkGame title References title !deferred
    Visit schema=stats !nokey
        id Text collate=default
        page Text collate=en-x-icu
        game GameId !deferred
        moods (Array (Maybe Mood))
        during (Range UTCTime)
        from Inet
        took Interval
        near Embedding
        @index "lower(page)" game "took = '1 day'" id using=btree include=from,took with="fillfactor=70"
        @index moods using=gin
"#;

fn blocks(rust: &str) -> Vec<Parsed> {
    parse_rust(rust, Path::new("lib.rs"), Path::new(""))
}

#[test]
fn inline_string_and_included_forms_give_the_same_model() {
    let expected = clean(parse(SCHEMA));
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("models"), SCHEMA).unwrap();
    let included = parse_tokens(&tokenize("include \"models\""), folder.path());
    assert_eq!(included.files, [folder.path().join("models")]);
    assert_same(&clean(included), &expected, "included");
    assert_same(&clean(inline(SCHEMA, true)), &expected, "inline");
    assert_same(&clean(inline(&format!("r#\"{SCHEMA}\"#"), true)), &expected, "raw string");
    assert_same(&clean(inline(&format!("{SCHEMA:?}"), true)), &expected, "escaped string");
}

#[test]
fn both_languages_comments_and_rusts_raw_forms_work_inline() {
    let text = "-- | Doc\nA -- note\n  # note\n  r#type /* x */ Text default=r#\"'\\'\"# /// trailing\n  b Text default=\"'1\n2'\" Maybe";
    let expected = "/// Doc\nA\n    type Text default=\"'\\\\'\"\n    b Text Maybe default=\"'1\\u{a}2'\"\n";
    assert_eq!(clean(inline(text, true)).to_string(), expected);
}

#[test]
fn an_error_names_the_token_at_fault() {
    let tokens = tokenize("/// Doc\nA\n  a (Map Text Int) sql=x\n  b Txet");
    let span = &parse_tokens(&tokens, Path::new("")).diagnostics[0].span;
    assert_eq!((tokens[span.token.unwrap()].text.as_str(), span.line, span.column), ("Txet", 4, 5));
}

#[test]
fn an_error_in_an_included_file_names_the_path_token_and_the_files_line() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("models"), "A\n  a Txet").unwrap();
    let span = parse_tokens(&tokenize("B\ninclude \"models\""), folder.path()).diagnostics.remove(0).span;
    assert_eq!((span.token, span.path(), span.line), (Some(2), Some(folder.path().join("models").as_path()), 2));
}

#[test]
fn tokens_spliced_by_another_macro_are_still_checked() {
    let mut tokens = tokenize("\n\nA\n  a Int\n  b Txet");
    tokens[2].position = Some((1, 1));
    let parsed = parse_tokens(&tokens, Path::new(""));
    assert_eq!((parsed.model.entities[0].fields.len(), parsed.diagnostics.len()), (2, 1));
}

#[test]
fn a_rust_file_gives_its_blocks_and_nothing_that_only_looks_like_one() {
    let rust = r##"
        // orm::schema! { InComment }
        /* /* nested */ schema! { InBlockComment } */
        const S: &str = r#"" schema! { InString }"#;
        fn f<'a>(_: &'a str) -> [char; 2] { ['"', '\''] }
        diesel::schema! { Foreign }
        macro_rules! schema { () => {} }
        #[cfg(test)]
        mod tests { orm::schema! { InTest } }
        ::orm::schema! { One }
        mod inner { schema!(r"Two"); }
        if schema != 1 {}
    "##;
    assert_eq!(blocks(rust).into_iter().map(|block| clean(block).to_string()).collect::<Vec<_>>(), ["One\n", "Two\n"]);
}

#[test]
fn errors_in_a_rust_file_are_at_the_files_own_lines() {
    let rust = "orm::schema! {\n    A\n        a Txet\n}\norm::schema!(r#\"\n    B\n        b  Itn\n\"#);\nschema!(\"c\");\nschema! { D";
    let places: Vec<String> = blocks(rust).iter().map(|block| block.diagnostics[0].span.to_string()).collect();
    assert_eq!(places, ["lib.rs:3:11", "lib.rs:7:12", "lib.rs:9:10", "lib.rs:10:1"]);
}

#[test]
fn an_include_in_a_rust_file_is_relative_to_the_crate_root() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join("src/db")).unwrap();
    for (name, text) in [("Cargo.toml", ""), ("models", "A"), ("src/db/mod.rs", "orm::schema! { include \"models\" }")]
    {
        fs::write(folder.path().join(name), text).unwrap();
    }
    assert_eq!(clean(parse_rust_file(&folder.path().join("src/db/mod.rs")).remove(0)).to_string(), "A\n");
}
