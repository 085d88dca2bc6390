//! `collate=`.

use orm_tests::{Backend, every_backend, quirk_of};

use super::project::*;
use crate::support::*;

every_backend!(a_collation_is_given_and_changed, a_reference_takes_its_targets_collation, the_databases_own_is_used);
quirk_of!(mysql: a_narrower_character_set_must_hold_the_rows);

/// One that ignores case, and what creates it.
fn folding(backend: Backend) -> (&'static str, &'static str) {
    let create = "CREATE COLLATION folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false)";
    backend.pick(("NOCASE", ""), ("folded", create), ("utf8mb4_general_ci", ""))
}

async fn a_collation_is_given_and_changed(backend: Backend) {
    let (name, create) = folding(backend);
    let found = "SELECT count(*) FROM tag WHERE label = 'A'";
    for mode in MODES {
        let mut project = Project::on(backend, mode, create).await;
        project.go_to("Tag\n    label Text default='x'\n    UniqueLabel label\n").await;
        project.run("INSERT INTO tag (label) VALUES ('a'), ('A')").await;
        let collated = format!("label Text collate={name}");
        project.refuses_edit("label Text", &collated, &["Tag.label", "2 rows have duplicate"]).await;
        project.run("DELETE FROM tag WHERE label = 'A'").await;
        project.edit("label Text", &collated).await;
        project.edit("default='x'", "maxlen=30").await;
        assert_eq!(project.select(found).await, "1");
        project.undo().await;
        project.undo().await;
        // Only a snapshot tells our own `collate=` from a collation that the schema never said.
        assert_eq!(project.select(found).await, if mode == Mode::Versioned { "0" } else { "1" });
    }
}

async fn a_reference_takes_its_targets_collation(backend: Backend) {
    let (name, create) = folding(backend);
    for mode in MODES {
        let mut project = Project::on(backend, mode, create).await;
        project.go_to("Tag\n    Id Text\nPost\n    tag TagId\n").await;
        project.run("INSERT INTO tag VALUES ('a'); INSERT INTO post (tag) VALUES ('a')").await;
        project.edit("Id Text", &format!("Id Text collate={name}")).await;
        project.run("INSERT INTO post (tag) VALUES ('A')").await;
        assert_eq!(project.select("SELECT count(*) FROM post JOIN tag ON post.tag = tag.id").await, "2");
    }
}

async fn the_databases_own_is_used(backend: Backend) {
    let collations = backend.pick(
        "SELECT sql LIKE '%COLLATE%' FROM sqlite_master WHERE name = 'tag'",
        "SELECT count(collation_name) FROM information_schema.columns WHERE table_name = 'tag'",
        "SELECT count(*) FROM information_schema.columns JOIN information_schema.schemata ON schema_name = table_schema
         WHERE table_schema = DATABASE() AND table_name = 'tag' AND collation_name <> default_collation_name",
    );
    for mode in MODES {
        let text = "Tag\n    a Text collate=default\n    b Text\n";
        let mut project = Project::at(backend, mode, text, "INSERT INTO tag (a, b) VALUES ('a', 'b')").await;
        project.edit("b Text", "b Text collate=default\n    c Text Maybe collate=default").await;
        assert_eq!(project.select(collations).await, "0");
        project.undo().await;
        assert_eq!(project.select("SELECT a, b FROM tag").await, "a,b");
    }
    let folder = tempfile::tempdir().unwrap();
    let (first, second) =
        ("Tag\n    a Text collate=default\n", "Tag\n    a Text collate=default\n    b Text Maybe collate=default\n");
    assert!(generate(folder.path(), first, backend) && generate(folder.path(), second, backend));
    let db = backend.empty().await;
    db.migrate(orm::migrate::Migrations::from_folder(folder.path()).unwrap()).await.unwrap();
    assert_eq!(table(&db, collations).await, "0");
}

async fn a_narrower_character_set_must_hold_the_rows(backend: Backend) {
    for mode in MODES {
        let rows = "INSERT INTO tag (label) VALUES ('é'), ('Ω')";
        let mut project = Project::at(backend, mode, "Tag\n    label Text\n", rows).await;
        project.refuses_edit("Text", "Text collate=latin1_bin", &["Tag.label", "1 value"]).await;
        project.run("DELETE FROM tag WHERE id = 2").await;
        project.edit("Text", "Text collate=latin1_bin").await;
        assert_eq!(project.select("SELECT hex(label) FROM tag").await, "E9");
    }
}
