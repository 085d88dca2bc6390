//! A failure names its cause and fits a screen.

use orm::{Error, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, script};

use super::support::Folder;

every_backend!(
    among_thousands_of_statements,
    after_many_migrations,
    in_one_huge_statement,
    with_hundreds_of_problems,
    in_one_huge_comment,
);

#[track_caller]
fn assert_brief(error: &Error, kind: ErrorKind, parts: &[&str]) {
    let rows: usize = error.to_string().lines().map(|line| line.chars().count().div_ceil(100)).sum();
    assert!(rows <= 24, "{rows} rows:\n{error:.3000}");
    assert_error(error, kind, parts);
}

async fn among_thousands_of_statements(backend: Backend) {
    let db = backend.empty().await;
    let inserts = |count| "INSERT INTO item VALUES (1);\n".repeat(count);
    let sql = format!("CREATE TABLE item (n INT);\n{}COMMIT; DELETE FROM nowhere;\n{}", inserts(100), inserts(3000));
    let error = Folder::with(&[("1_seed.sql", &sql)]).refusal(&db).await;
    let parts = ["1_seed.sql:102 (`DELETE FROM nowhere`)", "98 more, and then\n  - line 99:", "and 2998 more"];
    assert_brief(&error, ErrorKind::Migration, &parts);
}

async fn after_many_migrations(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("99_bad.sql", "DELETE FROM nowhere")]);
    (1..=40).for_each(|number| folder.write(&format!("{number}_step.sql"), ""));
    assert_brief(&folder.refusal(&db).await, ErrorKind::Migration, &["nowhere", "37 more", "apply 40_step"]);
    (1..=40).for_each(|number| folder.write(&format!("{number}_step.sql"), "SELECT 1"));
    assert_brief(&folder.refusal(&db).await, ErrorKind::Migration, &["1_step was edited", " more"]);
}

async fn in_one_huge_statement(backend: Backend) {
    let db = backend.empty().await;
    let value = "line\n".repeat(20_000);
    let sql = backend.pick("DROP '{}'", "SELECT CAST('{}' AS int)", "DROP '{}'").replace("{}", &value);
    assert_brief(
        &Folder::with(&[("1_a.sql", &sql)]).refusal(&db).await,
        ErrorKind::Migration,
        &["1_a.sql:1", "syntax"],
    );
    let guard = format!("-- orm:refuse-if-any\nSELECT count('{value}') FROM nowhere");
    assert_brief(&Folder::with(&[("1_a.sql", &guard)]).refusal(&db).await, ErrorKind::Migration, &["nowhere"]);
}

async fn with_hundreds_of_problems(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE item (n INT); INSERT INTO item VALUES (1)").await;
    let folder = Folder::with(&[("1_a.up.sql", ""), ("1_a.down.sql", &"DELETE FROM item;\n".repeat(200))]);
    folder.apply(&db).await;
    assert_brief(&folder.undo(&db, false).await.unwrap_err(), ErrorKind::DataLoss, &["holds 1 row", "and 190 more"]);

    let fields: String = (0..200).map(|number| format!("\n    field{number} Int")).collect();
    folder.generate("start", &format!("Wide{fields}"));
    assert_brief(&folder.draft("narrow", "Wide", false).unwrap_err(), ErrorKind::DataLoss, &["Wide.field0", " more"]);
}

async fn in_one_huge_comment(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_a.sql", &format!("-- orm:{}", "x".repeat(100_000)))]);
    assert_brief(&folder.refusal(&db).await, ErrorKind::Migration, &["unknown directive"]);
}
