//! `copy_in` does the same for any number of rows, although PostgreSQL's `COPY` and `INSERT` differ.

use orm::{ErrorKind, sql};
use orm_tests::{Backend, every_backend, quirk_of, rows, script};

use crate::*;

every_backend!(needs(RowSecurity): row_security_applies_to_any_number_of_rows);
quirk_of!(postgres: views_and_rules_apply_to_any_number_of_rows);

const SIZES: [usize; 3] = [199, 200, 3000];

fn tags(prefix: &str, count: usize) -> impl Iterator<Item = Tag> {
    (0..count).map(move |n| tag(&format!("{prefix} {count} {n}")))
}

async fn row_security_applies_to_any_number_of_rows(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let db = pool_of_one(&own).await;
    let load = async |prefix: &str, count| {
        db.run(async |tx| {
            tx.execute(sql!("SET LOCAL ROLE pg_database_owner")).await?;
            tx.copy_in(tags(prefix, count)).await
        })
        .await
    };
    script(&own, "ALTER TABLE tag OWNER TO pg_database_owner").await;
    assert_eq!(load("before the policy", 3000).await.unwrap(), 3000);
    let policy = "ALTER TABLE tag ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
        CREATE POLICY tenant ON tag USING (label LIKE 'ours%')";
    script(&own, policy).await;
    for count in SIZES {
        assert_eq!(load("ours", count).await.unwrap(), count as u64);
        assert_refused(load("theirs", count).await, ErrorKind::Database, "violates row-level security policy");
    }
    assert_eq!(own.count(Tag).await.unwrap(), 3000 + 3399);
}

async fn views_and_rules_apply_to_any_number_of_rows(backend: Backend) {
    for tables in [
        "CREATE TABLE stored (id serial8, label text); CREATE VIEW tag AS TABLE stored",
        "CREATE TABLE stored (label text); CREATE TABLE tag (id serial8, label text);
         CREATE RULE divert AS ON INSERT TO tag DO INSTEAD INSERT INTO stored VALUES (NEW.label)",
    ] {
        let db = backend.empty().await;
        script(&db, tables).await;
        for count in SIZES {
            assert_eq!(db.run(async |tx| tx.copy_in(tags("a", count)).await).await.unwrap(), count as u64);
        }
        assert_eq!(rows(&db, "SELECT count(*) FROM stored").await, [["3399"]]);
    }
}
