//! `orm migrate` in a project with migrations.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use orm_tests::{Backend, every_backend, rows, script};
use serde_json::json;

use crate::support::Project;

every_backend!(
    migrations_are_written_applied_and_undone,
    an_automatic_project_becomes_versioned,
    trouble_is_reported_by_name_and_can_be_resolved,
    drift_is_reported,
    a_project_from_sqlx_goes_on_with_generated_migrations,
    eight_processes_apply_each_migration_once,
    automatic_mode_is_not_entered_by_mistake,
    a_missing_migration_is_forgotten_by_its_words_or_version,
    another_tools_files_run_as_they_do_there,
    a_long_history_without_its_folder_fits_a_screen,
);
every_backend!(needs(Server): a_slow_step_is_reported_and_a_killed_one_is_finished);

const GAME: &str = "Game\n    title Text\n    notes Text Maybe";

async fn migrations_are_written_applied_and_undone(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write_schema(GAME);
    project.expect(0, "migrate new Start --database oracle://unused").prints("+ create table game").prints("_start");
    project.expect(0, "migrate new again").prints("nothing was written");
    project.expect(3, "migrate --check").prints("1 migration pending");
    project.expect(0, "migrate --dry-run").prints("CREATE TABLE");
    project.expect(0, "migrate").prints("Applied 1 migration");
    script(&db, "INSERT INTO game (title, notes) VALUES ('Doom', 'fast')").await;

    project.write_schema("Game\n    title Text\n    remarks Text Maybe");
    let files = project.files();
    project.expect(1, "migrate new rename").says("`was=notes`").says("--allow-data-loss");
    assert!(project.files() == files);
    project.write_schema("Game\n    title Text\n    remarks Text Maybe was=notes");
    let written = project.expect(0, "migrate new rename --json").json();
    assert!(
        fs::read_to_string(project.path("migrations/latest.txt")).unwrap().contains(written["name"].as_str().unwrap())
    );
    let status = project.expect(0, "migrate status --json").json();
    assert_eq!([&status["migrations"][0]["state"], &status["migrations"][1]["state"]], ["applied", "pending"]);
    project.expect(0, "migrate");
    assert_eq!(project.expect(0, "migrate --check").stdout, "Up to date.\n");

    project.expect(0, "migrate down --dry-run").prints("RENAME COLUMN");
    assert_eq!(rows(&db, "SELECT remarks FROM game").await, [["fast"]]);
    project.expect(1, "migrate down --steps 2").says("holds 1 row").says("--allow-data-loss").says("Done before it");
    assert_eq!(rows(&db, "SELECT notes FROM game").await, [["fast"]]);
    project.expect(0, "migrate down --allow-data-loss").prints("Undid 1 migration");
    project.expect(0, "migrate down").prints("Nothing to undo");
}

#[test]
fn a_loss_that_the_file_consents_to_is_not_said_to_need_consent() {
    let project = Project::with(&[(".env", "DATABASE_URL=sqlite://app.db")]);
    let sql = "SELECT 1;\n-- orm:allow-data-loss\n-- orm:data-loss-if-any {count} notes go\nSELECT 2;";
    project.write("migrations/1_lossy.sql", sql);
    let stderr = project.expect(0, "migrate").stderr;
    assert_eq!(stderr.split_once('\n').unwrap().1, "warning: data loss was allowed: 2 notes go\n");
}

async fn an_automatic_project_becomes_versioned(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write_schema(GAME);
    project.write("migrations/README.md", "Not a migration.");
    project.expect(0, "migrate").prints("create table game");
    project.expect(1, "migrate baseline").says("has no migrations");
    project.expect(0, "migrate new start").says("orm migrate baseline");
    project.expect(1, "migrate").says("orm migrate baseline");
    project.write_schema(&format!("{GAME}\n    stock Int default=0"));
    project.expect(0, "migrate new stock");
    project.expect(1, "migrate baseline").says("add column game.stock");
    project.expect(0, "migrate baseline start").prints("_start as applied");
    project.expect(0, "migrate").prints("_stock\nApplied 1 migration");
    project.write("elsewhere/.keep", "");
    project.expect(1, "migrate --migrations elsewhere").says("missing from elsewhere").says("_start");
}

async fn trouble_is_reported_by_name_and_can_be_resolved(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    for name in ["1_edited", "2_gone", "4_last"] {
        project.write(&format!("migrations/{name}.sql"), "SELECT 1;");
    }
    project.expect(0, "migrate");
    script(
        &db,
        "INSERT INTO _orm_migrations VALUES ('data', 'fill_slugs', '', 1, '2026-01-01T00:00:00Z', 'applied', 0, '', 0)",
    )
    .await;
    project.write("migrations/1_edited.sql", "SELECT 2;");
    fs::rename(project.path("migrations/2_gone.sql"), project.path("migrations/3_late.sql")).unwrap();
    for arguments in ["migrate", "migrate --check", "migrate --dry-run"] {
        project
            .expect(1, arguments)
            .says("1_edited was edited")
            .says("2_gone was applied but")
            .says("3_late is out of order");
    }
    let status = project.expect(0, "migrate status --json").json();
    let states: Vec<_> = status["migrations"].as_array().unwrap().iter().map(|one| &one["state"]).collect();
    assert_eq!(states, ["edited", "out_of_order", "applied", "missing"]);
    project.expect(0, "migrate status").prints("the application runs them").prints("2026-01-01T00:00:00Z  fill_slugs");

    project.expect(0, "migrate resolve edited --applied");
    project.expect(1, "migrate resolve nothing --not-applied").says("no migration is called nothing");
    project.expect(0, "migrate resolve 2_gone --not-applied");
    project.expect(0, "migrate --allow-out-of-order").prints("apply 3_late");
    project.expect(0, "migrate --check");
}

async fn automatic_mode_is_not_entered_by_mistake(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write_schema(GAME);
    for command in ["migrate", "migrate --check", "migrate status"] {
        project.expect(1, &format!("{command} --migrations migratons")).says("migratons does not exist");
    }
    project.write("orm.toml", "migrations = 'migratons'");
    project.expect(1, "migrate").says("migratons does not exist");
    fs::remove_file(project.path("orm.toml")).unwrap();
    project.expect(0, "init --migrations db/changes");

    let diesel = "CREATE TABLE __diesel_schema_migrations (version VARCHAR(50) PRIMARY KEY, run_on TIMESTAMP NULL);
        INSERT INTO __diesel_schema_migrations VALUES ('20240229100000', '2024-02-29 10:00:00')";
    script(&db, diesel).await;
    project.expect(1, "migrate").says("20240229100000").says("--automatic");
    project.expect(0, "migrate status").prints("applied by Diesel");
    project.expect(0, "migrate --automatic").prints("create table game");
    assert_eq!(rows(&db, "SELECT count(*) FROM __diesel_schema_migrations").await, [["1"]]);

    project.expect(0, "migrate new start --migrations fresh");
    project.expect(2, "migrate --automatic --migrations fresh").says("has some");
}

async fn a_missing_migration_is_forgotten_by_its_words_or_version(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    let names = ["0002_early", "0003_late", "0004_twin", "0005_twin"];
    names.iter().for_each(|name| project.write(&format!("migrations/{name}.sql"), "SELECT 1;"));
    project.expect(0, "migrate");
    fs::remove_dir_all(project.path("migrations")).unwrap();
    project.expect(0, "migrate resolve late --not-applied").prints("0003_late");
    project.expect(0, "migrate resolve 2 --not-applied").prints("0002_early");
    project.expect(1, "migrate resolve twin --not-applied").says("could be 0004_twin or 0005_twin");
}

async fn drift_is_reported(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write_schema(GAME);
    project.expect(0, "migrate new start");
    project.write_schema(&format!("{GAME}\n    stock Int default=0"));
    project.expect(0, "migrate").prints("Applied 1").says("no migration makes").says("add column game.stock");
    script(&db, "ALTER TABLE game ADD COLUMN stray INT").await;
    let expected = json!([
        { "in": "schema", "summary": "add column game.stock" },
        { "in": "database", "summary": "drop column game.stray" },
    ]);
    assert_eq!(project.expect(3, "migrate --check --json").json()["drift"], expected);
    // Where only the migrations are deployed, their snapshot stands in for the schema.
    fs::remove_dir_all(project.path("src")).unwrap();
    project.expect(0, "migrate status").prints("the database differs").prints("game.stray");
}

async fn a_project_from_sqlx_goes_on_with_generated_migrations(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write(
        "orm.toml",
        format!("schema = 'schema.orm'\nbackends = '{}'", backend.pick("sqlite", "postgres", "mysql")),
    );
    project.write("schema.orm", "");
    let create = "CREATE TABLE users (id INTEGER PRIMARY KEY, email VARCHAR(80) NOT NULL UNIQUE); INSERT INTO users VALUES (1, 'a')";
    project.write("migrations/0001_users.sql", create);
    project.expect(0, "migrate");
    let schema = project.expect(0, "pull").stdout;
    project.write("schema.orm", &schema);
    project.expect(1, "migrate new next").says("--snapshot-only");
    project.expect(0, "migrate new adopt --snapshot-only");
    project.expect(0, "migrate new by_hand --empty");
    project.write("schema.orm", schema.replace("Users\n", "Users\n    joined UTCTime default=now()\n"));
    assert_eq!(project.expect(0, "migrate new joined --json").json()["files"].as_array().unwrap().len(), 3);
    project.expect(0, "migrate").prints("Applied 3 migrations");
    project.expect(0, "migrate --check");
    assert_eq!(rows(&db, "SELECT email FROM users WHERE joined IS NOT NULL").await, [["a"]]);
}

async fn eight_processes_apply_each_migration_once(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write("migrations/1_create.sql", "CREATE TABLE item (n INT); INSERT INTO item VALUES (1)");
    project.write("migrations/2_more.sql", "INSERT INTO item VALUES (2)");
    let processes: Vec<_> = (0..8).map(|_| project.command("migrate").stdout(Stdio::null()).spawn().unwrap()).collect();
    for mut process in processes {
        assert!(process.wait().unwrap().success());
    }
    assert_eq!(rows(&db, "SELECT n FROM item ORDER BY n").await, [["1"], ["2"]]);
}

async fn a_slow_step_is_reported_and_a_killed_one_is_finished(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    let (sleep, is_sleeping) = match backend {
        Backend::Postgres => {
            ("pg_sleep", "pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'")
        }
        _ => ("SLEEP", "information_schema.PROCESSLIST WHERE DB = DATABASE() AND STATE = 'User sleep'"),
    };
    let sql = format!(
        "CREATE TABLE item (n INT); INSERT INTO item VALUES (1); SELECT {sleep}(1.5); CREATE TABLE last (n INT)"
    );
    project.write("migrations/1_slow.sql", sql);
    let mut process = project.command("migrate").stderr(Stdio::null()).spawn().unwrap();
    while rows(&db, &format!("SELECT 1 FROM {is_sleeping}")).await.is_empty() {
        assert!(process.try_wait().unwrap().is_none());
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    process.kill().unwrap();
    process.wait().unwrap();
    project.expect(0, "migrate").says("1_slow: done in").prints("Applied 1 migration");
    assert_eq!(rows(&db, "SELECT n FROM item UNION ALL SELECT n FROM last").await, [["1"]]);
}

async fn another_tools_files_run_as_they_do_there(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    let sql = "-- +goose Up\nCREATE TABLE item (n INT);\n-- +goose Down\nDROP TABLE item;";
    project.write("migrations/2024-01-01-000000_start/up.sql", sql);
    project.write("migrations/by_hand.sql", "DROP TABLE item;");
    let run = project.expect(0, "migrate").says("warning: by_hand.sql is not a migration");
    assert_eq!(run.stderr.matches("by_hand.sql").count(), 1);
    project.expect(0, "migrate status").says("warning: by_hand.sql");
    script(&db, "INSERT INTO item VALUES (1)").await;
    project.expect(1, "migrate down").says("up.sql:4 drops table item, which holds 1 row");
    project.expect(0, "migrate down --allow-data-loss").prints("Undid 1 migration");
}

async fn a_long_history_without_its_folder_fits_a_screen(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write_schema(GAME);
    project.write("migrations/1_first.sql", "");
    project.expect(0, "migrate");
    let rows: Vec<_> = (2..=2000).map(|n| format!("('sql', '{n}_gone', '', {n}, '', 'applied', 0, '', 0)")).collect();
    script(&db, &format!("INSERT INTO _orm_migrations VALUES {}", rows.join(", "))).await;
    assert!(project.expect(1, "migrate").says("2_gone was applied but is missing").says(" more").stderr.len() < 2500);
    fs::remove_file(project.path("migrations/1_first.sql")).unwrap();
    assert!(project.expect(1, "migrate").says("and 1990 more").stderr.len() < 1000);
}
