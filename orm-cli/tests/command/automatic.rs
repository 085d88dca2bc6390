//! `orm migrate` in a project with no migrations.

use std::fs;

use orm::Db;
use orm_tests::{Backend, every_backend, rows, script};
use serde_json::json;

use crate::support::Project;

every_backend!(a_schema_is_checked_shown_and_applied, losing_data_needs_consent);

const GAME: &str = "Game\n    title Text\n    notes Text Maybe";

async fn a_schema_is_checked_shown_and_applied(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write_schema(GAME);
    assert_eq!(project.expect(3, "migrate --check").stdout, "  + create table game\n1 change pending.\n");
    project.expect(0, "migrate status").prints("Automatic").prints("1 change pending");
    let sql = project.expect(0, "migrate --dry-run").says("1 change pending").stdout;
    let pending = project.expect(3, "migrate --check --json").json();
    assert_eq!((&pending["mode"], &pending["applied"]), (&json!("automatic"), &json!(false)));
    assert_eq!(
        (&pending["steps"][0]["summary"], &pending["steps"][0]["kind"]),
        (&json!("create table game"), &json!("create"))
    );
    assert_eq!(project.expect(0, "pull").stdout, "", "nothing has been created");

    // What a dry run prints is all that there is to do.
    script(&db, &sql).await;
    assert_eq!(project.expect(0, "migrate --check").stdout, "Up to date.\n");
    project.write_schema(&format!("{GAME}\n    stock Int default=0"));
    assert_eq!(project.expect(0, "migrate").stdout, "  + add column game.stock\nApplied 1 change.\n");
    assert_eq!(project.expect(0, "migrate --json").json()["steps"], json!([]));
}

async fn losing_data_needs_consent(backend: Backend) {
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write_schema(GAME);
    project.expect(0, "migrate");
    script(&db, "INSERT INTO game (title, notes) VALUES ('Doom', 'fast')").await;
    project.write_schema("Game\n    title Text");
    let refused = project.expect(1, "migrate").says("1 value would be lost").says("--allow-data-loss");
    assert_eq!(refused.stdout, "");
    assert!(project.expect(1, "migrate --json").json()["error"].as_str().unwrap().contains("Game.notes"));
    assert_eq!(project.expect(3, "migrate --check --json").json()["problems"][0]["data_loss"], true);
    project.expect(0, "migrate --dry-run --allow-data-loss").prints("DROP COLUMN");
    assert_eq!(rows(&db, "SELECT notes FROM game").await, [["fast"]]);
    project.expect(0, "migrate --allow-data-loss").prints("- drop column game.notes");
    assert_eq!(rows(&db, "SELECT * FROM game").await, [["1", "Doom"]]);
}

#[tokio::test]
async fn looking_leaves_every_file_as_it_is() {
    let project = Project::with(&[(".env", "DATABASE_URL=sqlite://app.db")]);
    project.write_schema(GAME);
    let assert_untouched = |commands: &[(i32, &str)]| {
        let before = project.files();
        for (status, arguments) in commands {
            project.expect(*status, arguments);
            assert!(project.files() == before, "orm {arguments} changed {:?}", project.files().keys());
        }
    };
    let looks =
        [(3, "migrate --check"), (0, "migrate --dry-run"), (0, "migrate status"), (0, "migrate new a --dry-run")];
    assert_untouched(&looks);
    assert_untouched(&[(1, "pull")]);

    let db = Db::connect(format!("sqlite://{}", project.path("app.db").display())).await.unwrap();
    script(&db, "CREATE TABLE other (id INTEGER PRIMARY KEY)").await;
    db.close().await;
    assert_untouched(&looks);
    // The same file as another program would have left it, without a write-ahead log.
    let mut bytes = fs::read(project.path("app.db")).unwrap();
    bytes[18..20].fill(1);
    project.write("app.db", bytes);
    assert_untouched(&looks);
    project.expect(0, "migrate new a");
    assert_untouched(&looks);
    assert_untouched(&[(0, "pull"), (0, "migrate down --dry-run"), (0, "migrate baseline --force --dry-run")]);
}
