//! Models files that real Persistent compiled: the fixtures, and the corpus under `ORM_TEST_DATA`.

#[path = "../../../orm-schema/tests/language/support.rs"]
mod support;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use orm::ErrorKind;
use orm_schema::{Model, parse, parse_file};
use orm_tests::{Backend, assert_error, every_backend, has_table, script};

use support::{assert_same, clean, inline};

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn corpus() -> Vec<PathBuf> {
    let data = std::env::var_os("ORM_TEST_DATA").expect("ORM_TEST_DATA names the folder that holds `corpus`");
    let mut files = entries(&Path::new(&data).join("corpus"));
    files.retain(|path| path.extension().is_some_and(|extension| extension == "persistentmodels"));
    assert_eq!(files.len(), 24);
    files
}

/// The file's text, after the lines that its diagnostics say to paste.
fn with_pasted_lines(path: &Path) -> String {
    let pasted: String =
        parse_file(path).diagnostics.iter().filter_map(|d| d.paste.as_ref()).map(|line| format!("{line}\n")).collect();
    pasted + &fs::read_to_string(path).unwrap()
}

/// The text as someone would put it in an inline block: Rust's comments, and SQL's quotes inside Rust's.
fn as_rust(text: &str) -> String {
    let mut rust = String::new();
    let mut in_doc = false;
    for line in text.lines() {
        let (code, comment) = line.split_once("--").or_else(|| line.split_once("# ")).unwrap_or((line, ""));
        in_doc = code.trim().is_empty() && line.contains("--") && (in_doc || comment.starts_with(" |"));
        let words = code.split(' ').map(|word| match word.split_once('=') {
            Some((key, value)) if value.contains('\'') && !value.starts_with('"') => format!("{key}=\"{value}\""),
            None if word.ends_with('\'') => word.replace('\'', "_"),
            _ => word.into(),
        });
        rust += &words.collect::<Vec<_>>().join(" ");
        rust += &if in_doc {
            format!("///{}\n", comment.strip_prefix(" |").unwrap_or(comment))
        } else {
            format!("//  {comment}\n")
        };
    }
    rust
}

fn assert_every_form_agrees(path: &Path) -> Model {
    let name = path.display().to_string();
    let text = with_pasted_lines(path);
    let model = parse(&text).into_result().unwrap_or_else(|errors| panic!("{name}\n{errors}"));
    assert_same(&clean(parse(&model.to_string())), &model, &format!("{name}, printed"));
    assert_same(&inline(&format!("r####\"{text}\"####"), true).model, &model, &format!("{name}, as a string"));

    let rust = as_rust(&text);
    let expected = parse(&rust).into_result().unwrap_or_else(|errors| panic!("{name}\n{errors}"));
    // Rust's lexer takes no `'` in a name, so one file has a field renamed.
    assert_same(&parse(&model.to_string().replace("name' ", "name_ ")).model, &expected, &format!("{name}, as Rust"));
    assert_same(&inline(&rust, true).model, &expected, &format!("{name}, inline"));
    assert_same(&inline(&rust, false).model, &expected, &format!("{name}, without layout"));
    assert_same(&inline(&expected.to_string(), false).model, &expected, &format!("{name}, printed and without layout"));
    model
}

#[test]
fn the_fixtures_give_one_model_in_every_form() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    for name in ["attributes", "blog", "games", "keys", "types"] {
        let path = folder.join(name).join("models.persistentmodels");
        let model = assert_every_form_agrees(&path);
        clean(parse(&with_pasted_lines(&path)));
        assert_names_match(&model, &fs::read_to_string(folder.join(name).join("sqlite.sql")).unwrap(), usize::MAX);
        assert_names_match(&model, &fs::read_to_string(folder.join(name).join("postgres.sql")).unwrap(), 63);
    }
}

/// Checks that each SQL name of the model, cut to `longest`, is one that Persistent gave.
fn assert_names_match(model: &Model, dump: &str, longest: usize) {
    let words: HashSet<&str> = dump.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    for entity in &model.entities {
        // SQLite's foreign keys on fields have no names.
        let keys = entity.foreign_keys().filter(|key| longest == 63 || entity.foreigns.contains(key));
        let names = (entity.columns().map(|field| &field.column))
            .chain(entity.uniques.iter().map(|unique| &unique.sql_name))
            .chain(keys.map(|key| &key.sql_name));
        for name in names.chain([&entity.table]) {
            assert!(words.contains(&name[..name.len().min(longest)]), "Persistent made no `{name}`");
        }
    }
}

#[test]
#[cfg_attr(not(has_data), ignore = "set ORM_TEST_DATA")]
fn the_corpus_needs_only_the_pasted_lines_and_gives_one_model_in_every_form() {
    let entities: usize = corpus().iter().map(|path| assert_every_form_agrees(path).entities.len()).sum();
    assert_eq!(entities, 500);
}

#[test]
fn the_schemas_in_the_manual_have_no_errors_or_warnings() {
    let examples = include_str!("../../../docs/schema.md").split("```rust\n").skip(1);
    let mut entities = 0;
    for example in examples.filter_map(|rest| rest.split("```").next()) {
        let blocks = orm_schema::parse_rust(example, Path::new("schema.md"), Path::new(""));
        entities += clean(orm_schema::link(blocks.into_iter().map(clean).collect())).entities.len();
    }
    assert!(entities >= 4);
}

// Each block has a line that Persistent compiles and that gets a warning.
#[allow(deprecated)]
mod legacy {
    orm::schema! {
        Remark sql=remarks
            id_ Int sql=id
            untyped
            memo Text
    }
}

#[allow(deprecated)]
mod reserved {
    orm::schema! {
        Member
            score Int default=1
        NewMember
            member MemberId
    }
}

mod long {
    orm::schema! {
        First sql=a_table_whose_name_takes_all_of_the_64_characters_in_mysql_no_01
            other SecondId Maybe
        Second sql=a_table_whose_name_takes_all_of_the_64_characters_in_mysql_no_02
            other FirstId Maybe
    }
}

async fn a_keyless_table_with_a_column_called_id_is_queried_but_not_migrated(backend: Backend) {
    use legacy::Remark;

    let db = backend.empty().await;
    assert_error(&db.migrate(&legacy::SCHEMA).await.unwrap_err(), ErrorKind::Migration, &["Remark", "!nokey"]);
    assert!(!has_table(&db, "remarks").await);

    script(&db, "CREATE TABLE remarks (id BIGINT NOT NULL, memo TEXT NOT NULL)").await;
    let remarks = ["a", "b"].map(|memo| Remark { id_: 7, memo: memo.into() });
    for remark in &remarks {
        assert_eq!(db.insert(remark).await.unwrap().0, 7);
    }
    let found = db.all(Remark.filter(|r| r.id_.eq(7)).order_by(|r| r.memo.asc())).await.unwrap();
    assert_eq!(found.into_iter().map(|row| (row.id.0, row.record)).collect::<Vec<_>>(), remarks.map(|row| (7, row)));
}

async fn an_entity_may_be_called_new_and_the_name_of_another(backend: Backend) {
    let db = backend.migrated(&reserved::SCHEMA).await;
    let member = db.insert(&reserved::Member { score: 2 }).await.unwrap();
    db.insert(&reserved::NewMember { member }).await.unwrap();
    assert_eq!(db.all(reserved::NewMember).await.unwrap()[0].member, member);
}

async fn table_names_that_agree_in_63_bytes_are_refused_only_where_they_are_cut(backend: Backend) {
    let db = backend.empty().await;
    if backend.pick(false, true, false) {
        let error = db.migrate(&long::SCHEMA).await.unwrap_err();
        return assert_error(&error, ErrorKind::Migration, &["First", "Second", "63 bytes"]);
    }
    db.migrate(&long::SCHEMA).await.unwrap();
    assert!(db.plan(&long::SCHEMA).await.unwrap().is_empty());
    let first = db.insert(&long::First { other: None }).await.unwrap();
    db.insert(&long::Second { other: Some(first) }).await.unwrap();
    assert_eq!((db.count(long::First).await.unwrap(), db.count(long::Second).await.unwrap()), (1, 1));
}

every_backend!(
    a_keyless_table_with_a_column_called_id_is_queried_but_not_migrated,
    an_entity_may_be_called_new_and_the_name_of_another,
    table_names_that_agree_in_63_bytes_are_refused_only_where_they_are_cut
);
