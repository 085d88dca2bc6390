//! What `orm adopt` keeps, and what it refuses.

use std::fs;

use orm_tests::{Backend, TestDb, every_backend, has_table, quirk_of, rows, script};

use super::dump::{assert_same, dump, name};
use crate::support::{Project, Run};

every_backend!(another_tool_s_folder_and_history_are_kept);
quirk_of!(sqlite: nothing_is_overwritten, a_failure_takes_the_files_back, the_schema_goes_where_it_is_told);
#[cfg(unix)]
quirk_of!(postgres: pg_dump_must_be_there_and_gets_no_password_as_an_argument);
quirk_of!(postgres: another_current_schema_is_adopted, a_pooler_is_refused, an_extension_s_tables_are_left_out);

const GAME: &str = "CREATE TABLE game (id INTEGER PRIMARY KEY, title VARCHAR(20))";

async fn with_game(backend: Backend) -> TestDb {
    let db = backend.empty().await;
    script(&db, GAME).await;
    db
}

/// The command must fail, and leave the files and the database as they were.
async fn assert_refused(project: &Project, db: &TestDb, arguments: &str, why: &str) {
    let before = project.files();
    project.expect(1, arguments).says(why);
    assert_eq!(project.files(), before);
    assert!(!has_table(db, "_orm_migrations").await);
}

async fn another_tool_s_folder_and_history_are_kept(backend: Backend) {
    let db = with_game(backend).await;
    let history = "CREATE TABLE __diesel_schema_migrations (
            version VARCHAR(50) PRIMARY KEY, run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP);
        INSERT INTO __diesel_schema_migrations (version) VALUES ('20240229100000')";
    script(&db, history).await;
    let project = Project::on(&db);
    assert_refused(&project, &db, "adopt", "migrations that are not here: 20240229100000").await;
    project.write("migrations/2024-02-29-100000_game/up.sql", GAME);
    project.write("migrations/2024-03-01-100000_later/up.sql", "DROP TABLE game");
    assert_refused(&project, &db, "adopt", "has not had these migrations: 2024-03-01-100000_later").await;
    fs::remove_dir_all(project.path("migrations/2024-03-01-100000_later")).unwrap();

    let before = project.files();
    project.expect(0, "adopt").says("are kept");
    assert!(before.iter().all(|(path, bytes)| project.files()[path] == *bytes));
    assert_eq!(rows(&db, "SELECT version FROM __diesel_schema_migrations").await, [["20240229100000"]]);
    project.expect(0, "migrate --check");
    project.expect(0, "migrate new nothing").prints("has not changed");
    let fresh = backend.empty().await;
    project.expect(0, &format!("migrate --database {}", fresh.url())).prints("Applied 2 migrations");
    project.expect(0, &format!("migrate --check --database {}", fresh.url()));
}

async fn nothing_is_overwritten(backend: Backend) {
    let db = with_game(backend).await;
    for (path, text, why) in [
        ("orm.toml", "", "orm.toml already exists"),
        ("schema.orm", "", "schema.orm already exists"),
        ("src/db.rs", "orm::schema! {\n    Game\n        title Text\n}", "src/db.rs already has a schema"),
        ("migrations/1_game.sql", GAME, "has not had these migrations: 1_game"),
    ] {
        let project = Project::on(&db);
        project.write(path, text);
        assert_refused(&project, &db, "adopt", why).await;
    }
    let project = Project::on(&db);
    project.expect(0, "adopt --dry-run").prints(GAME).prints("title Text");
    assert!(project.files().len() == 1 && !has_table(&db, "_orm_migrations").await);

    let project = Project::with(&[]);
    project.expect(1, "adopt --database sqlite://typo.db");
    assert_eq!(project.files().len(), 1);
}

async fn a_failure_takes_the_files_back(backend: Backend) {
    let db = with_game(backend).await;
    // The history table cannot be made, which is the last thing to happen.
    script(&db, "CREATE INDEX _orm_migrations ON game (title)").await;
    let project = Project::on(&db);
    assert_refused(&project, &db, "adopt --schema db/tables/all.orm", "cannot create _orm_migrations").await;
    assert_eq!(fs::read_dir(project.path("")).unwrap().count(), 1);
}

async fn the_schema_goes_where_it_is_told(backend: Backend) {
    let db = with_game(backend).await;
    let project = Project::with(&[]);
    let arguments = format!("adopt --json --schema src/entities.rs --migrations db/changes --database {}", db.url());
    let result = project.expect(0, &arguments).json();
    assert_eq!((&result["entities"], &result["created"][1]), (&serde_json::json!(["Game"]), &"src/entities.rs".into()));
    project.expect(0, "migrate --check");
    project.expect(0, "migrate status").prints("_adopt");
}

#[cfg(unix)]
async fn pg_dump_must_be_there_and_gets_no_password_as_an_argument(backend: Backend) {
    use std::os::unix::fs::PermissionsExt;

    let db = with_game(backend).await;
    let (project, programs) = (Project::on(&db), tempfile::tempdir().unwrap());
    let adopt_with = |script: Option<&str>| {
        if let Some(script) = script {
            let path = programs.path().join("pg_dump");
            fs::write(&path, format!("#!/bin/sh\n{script}\n")).unwrap();
            fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
        }
        let mut command = project.command("adopt");
        command.env("PATH", programs.path()).env("PGPASSWORD", "hunter2");
        let run = Run::of(&mut command);
        assert_eq!((run.status, project.files().len()), (1, 1), "{}", run.stderr);
        run
    };
    adopt_with(None).says("pg_dump is not on the PATH");
    adopt_with(Some("echo 'pg_dump (PostgreSQL) 9.6.1'")).says("version 9, which is too old");
    let failing = r#"[ "$1" = --version ] && echo 99.0 && exit; echo "$* in $PGDATABASE ${PGPASSWORD:+with a password}" >&2; exit 1"#;
    let run = adopt_with(Some(failing)).says(&format!("in {} with a password", name(&db)));
    assert!(!run.stderr.contains("hunter2") && !run.stderr.contains("://"), "{}", run.stderr);
    assert!(!has_table(&db, "_orm_migrations").await);
}

fn with_parameter(db: &TestDb, parameter: &str) -> String {
    format!("--database {}{}{parameter}", db.url(), if db.url().contains('?') { '&' } else { '?' })
}

async fn another_current_schema_is_adopted(backend: Backend) {
    let (db, fresh) = (with_game(backend).await, backend.empty().await);
    script(&db, "CREATE SCHEMA app; CREATE TABLE app.score (game integer PRIMARY KEY REFERENCES game)").await;
    let project = Project::with(&[]);
    project.expect(0, &format!("adopt {}", with_parameter(&db, "schema=app"))).says("the schema app must exist first");
    assert!(fs::read_to_string(project.path("schema.orm")).unwrap().contains("Game schema=public\n"));
    script(&fresh, "CREATE SCHEMA app").await;
    project.expect(0, &format!("migrate {}", with_parameter(&fresh, "schema=app")));
    project.expect(0, &format!("migrate --check {}", with_parameter(&fresh, "schema=app")));
    assert_same(&dump(backend, &db).await, &dump(backend, &fresh).await);
}

async fn a_pooler_is_refused(backend: Backend) {
    let db = with_game(backend).await;
    let arguments = format!("adopt {}", with_parameter(&db, "pgbouncer=true"));
    assert_refused(&Project::with(&[]), &db, &arguments, "a pooler would pass on").await;
}

async fn an_extension_s_tables_are_left_out(backend: Backend) {
    let db = with_game(backend).await;
    script(&db, "CREATE EXTENSION citext; CREATE TABLE its_own (n int); ALTER EXTENSION citext ADD TABLE its_own")
        .await;
    let pulled = Project::on(&db).expect(0, "pull").prints("extension citext\n").stdout;
    assert!(!pulled.to_lowercase().contains("own") && !pulled.contains("//"), "{pulled}");
}
