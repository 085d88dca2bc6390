//! Databases that someone else made.

use std::path::Path;

use orm_tests::{Backend, every_backend, script};

use crate::support::*;

every_backend!(persistents_models_migrate_and_its_databases_need_nothing);

async fn persistents_models_migrate_and_its_databases_need_nothing(backend: Backend) {
    for name in ["games", "blog", "keys", "types", "attributes"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name);
        let read = |file: &str| std::fs::read_to_string(folder.join(file)).unwrap();
        let mut text = read("models.persistentmodels");
        text.push_str("\ntype Role = Text\ntype Mood = Text\ntype Shape = Text\n");
        assert!(!migrate(&*backend.empty().await, &text).await.is_empty());
        if let Some(dump) = backend.pick(Some("sqlite.sql"), Some("postgres.sql"), None) {
            let db = backend.empty().await;
            script(&db, &read(dump)).await;
            assert_up_to_date(&db, &text).await;
        }
    }
}
