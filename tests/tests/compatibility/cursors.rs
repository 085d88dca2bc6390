//! Page cursors that a client still holds.

use std::collections::BTreeMap;

use orm_tests::{Backend, every_backend};

use crate::format_1::orders::{self, Page};
use crate::format_1::schema::Number;
use crate::recorded::{self, Recorded};

every_backend!(each_cursor_leads_to_the_same_row_and_the_same_cursor);

/// The next cursor matters too: in a rolling deploy, the older program is handed it.
async fn each_cursor_leads_to_the_same_row_and_the_same_cursor(backend: Backend) {
    let db = Recorded::open(backend, "automatic").await;
    let recorded: BTreeMap<String, Vec<Page>> = serde_json::from_str(&recorded::file(&db, "pages.json")).unwrap();
    let queries = orders::queries();
    assert!(recorded.keys().eq(queries.keys()));
    for ((name, pages), query) in recorded.iter().zip(queries.values()) {
        assert!(pages.len() > 1, "{name} has no cursor");
        let mut after = None;
        for expected in pages {
            let found = orders::page(&db, query, after).await.unwrap_or_else(|error| panic!("{name}: {error}"));
            if name == "unsigned" && after.is_none() {
                // The release put 2^63 before zero. A walk that it began goes on in that order, but a new one starts at zero.
                let zero = Number.filter(|n| n.word64.eq(0)).select(|n| n.int.cast::<String>());
                assert_eq!(found.0, db.one(zero).await.unwrap());
            } else {
                assert_eq!(&found, expected, "{name}");
            }
            after = expected.1.as_deref();
        }
    }
}
