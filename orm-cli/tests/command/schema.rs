//! `orm check` and `orm diagram`, run as a user runs them.

use serde_json::{Value, json};

use crate::support::{Project, Run};

/// Runs `orm` in a new folder that holds `files`.
fn orm(files: &[(&str, &str)], arguments: &str) -> Run {
    Project::with(files).run(arguments)
}

const MODELS: &str = "Post\n    body Markdown\n    views Int defualt=0\n    kind Kind sqltype=smallint\n";

#[test]
fn check_prints_every_problem_at_its_line_and_the_lines_to_paste() {
    let run = orm(&[("models", MODELS)], "check --schema models");
    assert_eq!((run.status, run.stdout.as_str()), (1, ""));
    let expected = "\
error: unknown type `Markdown` in `Post.body`
 --> models:2:10
  |
2 |     body Markdown
  |          ^^^^^^^^
  = help: say how it is stored, with a line such as `type Markdown = Text`

warning: unknown attribute `defualt=` on `Post.views` is ignored
 --> models:3:15
";
    assert!(run.stderr.starts_with(expected), "{}", run.stderr);
    let ending = "\n\ntype Markdown = Text\ntype Kind = Int\n\nThe schema is not valid: 2 errors, 1 warning.\n";
    assert!(run.stderr.ends_with(ending), "{}", run.stderr);
}

#[test]
fn check_passes_with_the_pasted_lines_beside_an_include() {
    let first = orm(&[("models", MODELS)], "check --schema models");
    let pasted: Vec<&str> = first.stderr.lines().filter(|line| line.starts_with("type ")).collect();
    let rust = format!("orm::schema! {{\ninclude \"config/models\"\n{}\n}}", pasted.join("\n"));
    let run = orm(&[("config/models", MODELS), ("src/lib.rs", &rust)], "check");
    assert_eq!((run.status, run.stdout.as_str()), (0, "The schema is valid: 1 entity, 1 warning.\n"));
    assert!(run.stderr.contains("--> config/models:3:15"), "{}", run.stderr);
}

#[test]
fn check_keeps_likely_misspellings_apart_from_the_lines_to_paste() {
    let models = "User\n    name Txet\n    boss UsrId\n    bio Markdown\n    age Integer\n";
    let run = orm(&[("models", models)], "check --schema models");
    let (sure, doubtful) = run.stderr.split_once("These look like misspellings").unwrap();
    assert!(sure.ends_with(":\n\ntype Markdown = Text\ntype Integer = Int\n\n"), "{sure}");
    let marked = "type Txet = Text  // unless you meant Text\ntype UsrId = Text  // unless you meant UserId\n";
    assert!(doubtful.contains(marked), "{doubtful}");
    let pasted: Vec<&str> = run.stderr.lines().filter(|line| line.starts_with("type ")).collect();
    assert_eq!(orm(&[("models", &(models.to_owned() + &pasted.join("\n")))], "check --schema models").status, 0);

    let result = orm(&[("models", models)], "check --schema models --json").json();
    assert_eq!(result["paste"], json!(["type Markdown = Text", "type Integer = Int"]));
    assert_eq!(result["diagnostics"][1]["likely_meant"], "UserId");
}

#[test]
fn check_links_the_blocks_under_src() {
    let blog = ("src/blog.rs", "orm::schema! {\n    extern User\n    Post\n        author UserId\n}");
    let auth = ("src/auth/mod.rs", "orm::schema!(\"User\");");
    let mention = ("src/lib.rs", "//! Uses `schema!`.\n#[cfg(test)]\nmod tests { orm::schema! { User } }");
    let run = orm(&[blog, auth, mention], "check");
    assert_eq!((run.status, run.stdout.as_str(), run.stderr.as_str()), (0, "The schema is valid: 2 entities.\n", ""));

    let alone = orm(&[blog], "check");
    assert_eq!(alone.status, 1);
    assert!(
        alone.stderr.contains("no schema block declares the entity `User`\n --> src/blog.rs:2:12"),
        "{}",
        alone.stderr
    );
}

#[test]
fn check_warns_of_rust_attributes_in_every_form() {
    let block = "#![derive(Default)]\nUser json\n    #[serde(skip)]\n    hash Text\n    salt Text #[serde(skip)]\n";
    let (inline, string) = (format!("orm::schema! {{\n{block}}}"), format!("orm::schema!(r\"\n{block}\");"));
    let file = format!("\n{block}");
    for (path, text) in [("inline.rs", &inline), ("string.rs", &string), ("models", &file)] {
        let run = orm(&[(path, text)], &format!("check --schema {path}"));
        assert_eq!((run.status, run.stdout.as_str()), (0, "The schema is valid: 1 entity, 3 warnings.\n"));
        for place in ["2:1", "4:5", "6:15"] {
            assert!(run.stderr.contains(&format!("are ignored\n --> {path}:{place}\n")), "{}", run.stderr);
        }
    }
    let documented = "orm::schema! {\n#[doc = \"A user.\"]\nUser\n}";
    assert_eq!(orm(&[("src/lib.rs", documented)], "check").stderr, "");
}

#[test]
fn a_dotted_table_is_warned_of_when_migrating_and_read_back_from_a_snapshot() {
    let project = Project::with(&[("models", "Crate sql=depot.crate\n    grams Int\n")]);
    let run = |command: &str| project.expect(0, &format!("{command} --schema models --database sqlite://app.db"));
    run("migrate --dry-run").says("warning: the dot is part of the name").prints("CREATE TABLE \"depot.crate\"");
    run("migrate new start").says("warning: the dot is part of the name");
    project.write("models", "Crate sql=depot.crate !force\n    grams Int\n");
    assert!(!run("migrate").stderr.contains("warning"));
    run("migrate --check");
}

#[test]
fn check_says_when_there_is_nothing_to_check() {
    let rust = orm(&[("lib.rs", "fn main() {}")], "check --schema lib.rs");
    assert!(rust.status == 1 && rust.stderr.contains("lib.rs has no `schema!` block"), "{}", rust.stderr);
    let empty = orm(&[("models", "")], "check --schema models");
    assert!(empty.status == 0 && empty.stderr.contains("warning: the schema has no entities"), "{}", empty.stderr);
}

#[test]
fn check_gives_json_for_tools() {
    let run = orm(&[("models", MODELS)], "check --schema models --json");
    let result: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!((run.status, &result["ok"]), (1, &json!(false)));
    assert_eq!(result["paste"], json!(["type Markdown = Text", "type Kind = Int"]));
    let warning = &result["diagnostics"][1];
    let place = json!([warning["severity"], warning["file"], warning["line"], warning["column"]]);
    assert_eq!(place, json!(["warning", "models", 3, 15]));
}

#[test]
fn diagram_draws_entities_keys_and_cardinalities() {
    let models = "Class\n  name' Text\n  pk (Map Text [Int])\n  parent ClassId Maybe\n  gone Int SafeToRemove\n  \
                  UniqueName name'\nRoom\n  class ClassId\n  Primary class";
    let run = orm(&[("models", models)], "diagram --schema models");
    let expected = r#"erDiagram
    "Class" {
        Int id PK
        Text name_ UK
        Map_Text_List_Int pk_
        ClassId parent FK "optional"
    }
    "Room" {
        ClassId class PK, FK
    }
    "Class" |o..o{ "Class" : "parent"
    "Class" ||--o| "Room" : "class"
"#;
    assert_eq!((run.status, run.stdout.as_str(), run.stderr.as_str()), (0, expected, ""));
}

#[test]
fn diagram_draws_nothing_for_a_schema_with_errors() {
    let run = orm(&[("models", MODELS)], "diagram --schema models");
    assert_eq!((run.status, run.stdout.as_str()), (1, ""));
    assert!(run.stderr.ends_with("error: the schema has 2 errors\n"), "{}", run.stderr);
}
