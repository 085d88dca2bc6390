//! The command writes to the database that was meant, and says which that is.

use std::process::Command;

use orm_tests::{Backend, every_backend, quirk_of, rows};

use crate::support::{Project, Run};

every_backend!(each_command_that_writes_names_the_database);
quirk_of!(postgres: libpq_variables_beside_the_url_count);

const GAME: &str = "Game\n    title Text";

fn with_dotenv(text: &str) -> Project {
    let project = Project::with(&[(".env", text)]);
    project.write_schema(GAME);
    project
}

fn migrate(project: &Project) -> Run {
    Run::of(project.command("migrate").env("OUTER", "out").env("BLANK", "").env("HOME", project.path("src")))
}

async fn each_command_that_writes_names_the_database(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write_schema(GAME);
    let name = db.url().split('?').next().unwrap().rsplit('/').next().unwrap();
    let writes = |arguments: &str| {
        let run = project.expect(0, &format!("{arguments} --json"));
        let first = run.stderr.lines().next().unwrap_or_default();
        assert!(first.starts_with("Writing to the ") && first.contains(name), "{arguments}: {}", run.stderr);
        assert!(first.ends_with("(from DATABASE_URL).") && run.json()["applied"] == true, "{run:?}");
    };
    writes("migrate");
    project.expect(0, "migrate new start");
    for arguments in ["migrate --check", "migrate --dry-run", "migrate status", "migrate baseline --dry-run", "pull"] {
        assert!(!project.run(arguments).stderr.contains("Writing"), "{arguments}");
    }
    for command in ["baseline", "resolve start --not-applied", "resolve start --applied", "down --allow-data-loss", ""]
    {
        writes(&format!("migrate {command}"));
    }
}

#[test]
fn dotenv_expands_as_a_shell_does() {
    let before =
        "A_B=dev\nexport EMPTY= # none\nKEY=\"one\nDATABASE_URL=inside\"\nOUTER=${OUTER:-own}\nUNUSED=$ABSENT\n";
    for value in [
        "sqlite:$A_B.db",
        "sqlite:${A_B}_$OUTER.db",
        "\"sqlite:$A_B\".db # \"comment",
        "sqlite:${ABSENT:-$A_B}${ABSENT-2}.db",
        "sqlite:${EMPTY:-a}${EMPTY-b}${BLANK:-c}$BLANK.db",
        "sqlite:${A_B:-$ABSENT}${A_B:+-x}${ABSENT:+$ABSENT}${OUTER:?say which}.db",
        "\"sqlite:${ABSENT:-${MISSING:-two words}}.db\"",
        "sqlite:${ABSENT:-'$a}'}.db",
        "'sqlite:$A_B\\n.db'",
        "\"sqlite:\\$A_B it's\\n\\\"$.db\"",
        "sqlite:a\\ b\\\n.db",
        "sqlite:~/café.db",
        "sqlite:a~.db",
    ] {
        let project = with_dotenv(&format!("{before}DATABASE_URL={value}\nA_B=later"));
        let mut shell = Command::new("bash");
        shell.args(["-c", ". ./.env; printf %s \"${DATABASE_URL#sqlite:}\""]).current_dir(project.path(""));
        let file = Run::of(shell.env("OUTER", "out").env("BLANK", "").env("HOME", project.path("src"))).stdout;
        let run = migrate(&project).says("(from .env:7)");
        assert!(project.path(&file).is_file(), "{value} is {file} to a shell: {run:?}");
    }
}

#[test]
fn what_dotenv_leaves_in_doubt_is_refused() {
    for (text, cause) in [
        ("DATABASE_URL=sqlite:shop_${STAGE}.db", ".env:1: cannot read DATABASE_URL: STAGE is not set"),
        ("DATABASE_URL=\"sqlite:$SHOP_STAGE.db\"\nSHOP_STAGE=late", "SHOP_STAGE is not set"),
        ("NAME=shop_$STAGE\n\nDATABASE_URL=sqlite:$NAME.db", ".env:1: cannot read NAME: STAGE is not set"),
        ("DATABASE_URL=sqlite:${BLANK:?}.db", "BLANK is not set"),
        ("DATABASE_URL=sqlite:${ABSENT:-$STAGE}.db", "STAGE is not set"),
        ("DATABASE_URL=$BLANK", "expands to nothing"),
        ("DATABASE_URL=sqlite:${OUTER%t}.db", "expansion of OUTER is not supported"),
        ("DATABASE_URL=${{Postgres.DATABASE_URL}}", "not supported"),
        ("DATABASE_URL=sqlite:$(whoami).db", "are not run"),
        ("DATABASE_URL=sqlite:`whoami`.db", "are not run"),
        ("DATABASE_URL=sqlite:$1.db", "single quotes"),
        ("DATABASE_URL=sqlite:data\\app.db", "backslash"),
        ("DATABASE_URL=sqlite:my app.db", "has a space"),
        ("DATABASE_URL=sqlite:${OUTER:-a.db", "not closed"),
        ("DATABASE_URL=sqlite:a.db\nDATABASE_URL=sqlite:b.db", ".env:2: DATABASE_URL is also set on line 1"),
        ("DATABASE_URL=sqlite:a.db\nDATABASE_URL+=2", ".env:2: cannot read DATABASE_URL"),
        ("DATABASE_URL: sqlite:a.db?mode=rwc", ".env:1: cannot read DATABASE_URL"),
        ("set DATABASE_URL=sqlite:a.db", ".env:1: cannot read DATABASE_URL"),
        ("A=it's\nDATABASE_URL=sqlite:a.db\nB=it's", ".env:2: cannot read DATABASE_URL"),
        ("OUTER=own\nDATABASE_URL=sqlite:$OUTER.db", "OUTER has another value in the environment"),
        ("DATABASE_URL=postgres://ann:a$hunter2@/shop?host=/absent", "may be a password"),
        ("DB_PASSWORD=$hunter2\nDATABASE_URL=postgres://ann:$DB_PASSWORD@/shop?host=/absent", "may be a password"),
        ("DATABASE_URL=postgres://ann:$DB_PASSWORD@/shop?host=/absent", "DB_PASSWORD is not set"),
        ("DATABASE_URL=shop", "put `sqlite:` before it\n  the URL comes from .env:1"),
        (&format!("DATABASE_URL={}", "${A:-\"".repeat(100_000)), "cannot read DATABASE_URL"),
    ] {
        let project = with_dotenv(text);
        project.write("orm.toml", "database = 'sqlite:other.db'");
        let files = project.files();
        let run = migrate(&project).says(cause);
        assert!(run.status == 1 && !run.stderr.contains("hunter2") && project.files() == files, "{text}: {run:?}");
    }
    let project = with_dotenv("");
    project.write("orm.toml", "database = 'sqlite:shop_${STAGE}.db'");
    project.expect(1, "migrate").says("orm.toml: variables are not expanded");
}

#[test]
fn a_sqlite_file_is_found_as_diesel_and_prisma_name_it() {
    for value in
        ["pantry.db", "./pantry.db", "file:pantry.db", "file:./pantry.db?connection_limit=1", "sqlite:file:pantry.db"]
    {
        let project = with_dotenv(&format!("DATABASE_URL={value}"));
        let run = Run::of(project.command("migrate").current_dir(project.path("src"))).says("(from ../.env:1)");
        assert!(project.path("pantry.db").is_file(), "{value}: {run:?}");
        project.expect(0, "migrate --check");
    }

    let project = with_dotenv("DATABASE_URL=\"file:./dev.db\"");
    project.write("prisma/dev.db", "");
    project.expect(1, "migrate").says("`sqlite:prisma/dev.db`").says(".env:1");
    assert!(!project.path("dev.db").exists());

    project.write("file:kept.db", "");
    project.expect(0, "migrate --database sqlite:file:kept.db").says("/file:kept.db");
    assert!(!project.path("kept.db").exists());
}

async fn libpq_variables_beside_the_url_count(backend: Backend) {
    let db = backend.empty().await;
    let (server, rest) = db.url().rsplit_once('/').unwrap();
    let (name, parameters) = rest.split_once('?').unwrap_or((rest, ""));
    let text = format!("PGDATABASE={name}\nDATABASE_URL='{server}/?{parameters}'\n");
    for (line, cause) in [
        ("PGSSLMODE=verify_full", "`PGSSLMODE` must be one of"),
        ("PGSSLMOD=verify-full", "did you mean `PGSSLMODE`"),
        ("PGSSLROOTCERT=absent.crt", "cannot read ../absent.crt"),
    ] {
        let project = with_dotenv(&format!("{text}{line}"));
        let run = Run::of(project.command("pull").current_dir(project.path("src"))).says(cause).says("../.env:2");
        assert_eq!(run.status, 1);
    }
    let project = with_dotenv(&format!("{text}PGSSLMODE=disable\nPGSSLROOTCERT=absent.crt"));
    project.expect(0, "pull").says("warning: `sslrootcert` is not used");
    project.expect(0, "migrate").says(name);
    assert_eq!(rows(&db, "SELECT count(*) FROM game").await, [["0"]]);
}
