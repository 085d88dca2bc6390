//! A database's definitions, as its own tools show them.

use std::process::Command;

use orm_tests::{Backend, TestDb, rows};

use crate::support::Run;

/// Everything but the history table.
pub async fn dump(backend: Backend, db: &TestDb) -> String {
    match backend {
        Backend::Sqlite => {
            let definitions = "SELECT sql FROM sqlite_schema WHERE tbl_name <> '_orm_migrations' ORDER BY name";
            let version = rows(db, "SELECT CAST(user_version AS text) FROM pragma_user_version").await;
            [rows(db, definitions).await, version].concat().concat().join("\n")
        }
        Backend::Postgres => {
            let text = output(Command::new("pg_dump").args(["--schema-only", "-T", "*._orm_migrations", db.url()]));
            // The key after `\restrict` is random.
            text.lines().filter(|line| !line.starts_with('\\')).collect::<Vec<_>>().join("\n")
        }
        Backend::MySql => {
            let mut command = mysql_client("mariadb-dump", db);
            command.args(["--no-data", "--routines", "--events", "--skip-comments", "--no-tablespaces"]);
            let text = output(command.arg(format!("--ignore-table={}._orm_migrations", name(db))));
            let is_counter = |word: &&str| word.starts_with("AUTO_INCREMENT=");
            text.replace(name(db), "DB").split(' ').filter(|word| !is_counter(word)).collect::<Vec<_>>().join(" ")
        }
    }
}

/// Runs a file as its authors would. Only MySQL's have commands of the client's own.
pub async fn load(backend: Backend, db: &TestDb, sql: &str) {
    if backend != Backend::MySql {
        return orm_tests::script(db, sql).await;
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, sql).unwrap();
    output(mysql_client("mariadb", db).arg("--default-character-set=utf8mb4").stdin(file.reopen().unwrap()));
}

#[track_caller]
pub fn assert_same(original: &str, rebuilt: &str) {
    if let Some((at, (left, right))) = original.lines().zip(rebuilt.lines()).enumerate().find(|(_, (a, b))| a != b) {
        panic!("the dumps differ at line {}:\noriginal: {left}\n rebuilt: {right}", at + 1);
    }
    assert_eq!(original.lines().count(), rebuilt.lines().count());
    assert!(original.contains("CREATE TABLE"), "{original}");
}

/// The name of a server's database.
pub fn name(db: &TestDb) -> &str {
    db.url().split('?').next().unwrap().rsplit('/').next().unwrap()
}

fn mysql_client(program: &str, db: &TestDb) -> Command {
    let (login, place) = db.url().split('/').nth(2).unwrap().rsplit_once('@').unwrap();
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (host, port) = place.split_once(':').unwrap_or((place, "3306"));
    let mut command = Command::new(program);
    command.args(["--no-defaults", "-h", host, "-P", port, "-u", user, name(db)]).env("MYSQL_PWD", password);
    command
}

#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    let run = Run { status: output.status.code().unwrap(), stdout: text(&output.stdout), stderr: text(&output.stderr) };
    assert_eq!(run.status, 0, "{}", run.stderr);
    run.stdout
}
