//! `schema=`, `!nokey`, `!deferred` and `collate=`.

use orm::prelude::*;
use orm::{ErrorKind, NoKey};
use orm_tests::{Backend, every_backend, rows, script};

use super::{assert_kept, assert_refused};

orm::schema! {
    enum Stage native=stage schema=billing = Open | Paid

    Invoice schema=billing
        place Int
        value Stage
        Unique Place place
    Event !nokey
        id Int
        note Text Maybe
    Setting !nokey
        name Text maxlen=40
        value Int
        UniqueName name
    Blank !nokey
        note Text Maybe
}

async fn a_table_and_an_enum_can_be_in_another_schema(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    assert_kept!(db, Invoice, InvoicePlace, [Stage::Open, Stage::Paid]);
    let table = backend.pick("invoice", "billing.invoice", "invoice");
    assert_eq!(rows(&db, &format!("SELECT count(*) FROM {table}")).await, [["2"]]);
    let given = InvoiceId(500);
    db.run(async |tx| tx.insert_key(given, &Invoice { place: 2, value: Stage::Open }).await).await.unwrap();
    assert!(db.insert(&Invoice { place: 3, value: Stage::Open }).await.unwrap() > given);
    assert_eq!(db.all::<Entity<Invoice>, _>(orm::sql!("SELECT {Invoice.*} FROM {Invoice}")).await.unwrap().len(), 4);
}

async fn a_keyless_table_holds_equal_rows(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let event = |id| Event { id, note: None };
    let _: NoKey<Event> = db.insert(&event(1)).await.unwrap();
    assert_eq!(db.run(async |tx| tx.insert_many([event(1), event(2)]).await).await.unwrap().len(), 2);
    assert_eq!(db.run(async |tx| tx.copy_in([event(2), event(3)]).await).await.unwrap(), 2);
    let all = db.all(Event.order_by(|e| e.id.asc())).await.unwrap();
    assert_eq!(Vec::from_iter(all.into_iter().map(|row| row.record)), [1, 1, 2, 2, 3].map(event));

    assert_eq!(db.execute(Event.filter(|e| e.id.eq(1)).update(|e| e.note.set("seen"))).await.unwrap(), 2);
    assert_eq!(db.execute(Event.filter(|e| e.id.eq(2)).delete()).await.unwrap(), 2);
    let joined = select(|q| {
        let own = q.from(Event);
        let later = q.left_join(Event, |e| e.id.gt(own.id));
        q.order_by(own.id.asc());
        later
    });
    let later = Vec::from_iter(db.all(joined).await.unwrap().into_iter().map(|row| row.map(|row| row.record.id)));
    assert_eq!(later, [Some(3), Some(3), None]);

    let blanks = select(|q| {
        q.from(Event);
        q.left_join(Blank, |b| b.note.is_null())
    });
    assert_refused(db.all(blanks).await, ErrorKind::InvalidQuery, &["Blank", "no key"]);
}

async fn what_needs_a_key_is_right_or_refused(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| tx.insert_many([1, 1, 1].map(|id| Event { id, note: None })).await).await.unwrap();
    let sorted = Event.order_by(|e| e.id.asc());
    let first = db.read(async |tx| tx.page(&sorted, 2, None).await).await.unwrap();
    let second = db.read(async |tx| tx.page(&sorted, 2, first.next.as_deref()).await).await.unwrap();
    assert_eq!((first.rows.len(), second.rows.len(), second.next), (2, 1, None));
    let limited = db.execute(Event.order_by(|e| e.id.asc()).limit(1).delete()).await;
    assert_refused(limited, ErrorKind::Unsupported, &["key"]);
    assert_eq!(db.count(Event).await.unwrap(), 3);
}

async fn a_keyless_table_is_reached_by_its_unique(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let setting = |name: &str, value| Setting { name: name.into(), value };
    assert!(db.insert_unique(&setting("a", 1)).await.unwrap().is_some());
    assert!(db.insert_unique(&setting("a", 2)).await.unwrap().is_none());
    assert!(!db.insert_by(&setting("a", 2)).await.unwrap().is_new());
    let upserted = db.run(async |tx| tx.upsert(UniqueName, &setting("a", 5), |_, _| ()).await).await;
    assert_refused(upserted, ErrorKind::InvalidQuery, &["Setting", "key"]);
    db.execute(Setting.update(|s| s.value.set(3))).await.unwrap();
    db.insert(&setting("c", 4)).await.unwrap();
    assert_eq!(db.get_by(UniqueName("a".into())).await.unwrap().unwrap().value, 3);
    assert!(db.run(async |tx| tx.delete_by(UniqueName("a".into())).await).await.unwrap());
    assert_eq!(db.all(Setting.order_by(|s| s.name.asc()).select(|s| s.value)).await.unwrap(), [4]);
}

mod view {
    orm::schema! {
        Total !nokey !no-migrate
            id Int
            events Int
    }
}

async fn a_view_needs_no_key(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    script(&db, "CREATE VIEW total AS SELECT id, count(*) AS events FROM event GROUP BY id").await;
    db.run(async |tx| tx.insert_many([7, 7].map(|id| Event { id, note: None })).await).await.unwrap();
    assert_eq!(db.one(view::Total).await.unwrap().record, view::Total { id: 7, events: 2 });
}

mod deferred {
    orm::schema! {
        Parent
            name Text
        Child
            parentId ParentId OnDeleteNoAction !deferred
    }
}

async fn a_deferred_reference_is_checked_at_commit_where_that_can_be(backend: Backend) {
    use deferred::{Child, Parent, ParentId};
    let db = backend.migrated(&deferred::SCHEMA).await;
    let child_first = db.run(async |tx| {
        tx.insert(&Child { parent_id: ParentId(1) }).await?;
        tx.insert_key(ParentId(1), &Parent { name: "late".into() }).await
    });
    match backend {
        Backend::Sqlite | Backend::Postgres => child_first.await.unwrap(),
        Backend::MySql => assert_refused(child_first.await, ErrorKind::ForeignKeyViolation, &[]),
    }
    let orphan = Child { parent_id: ParentId(2) };
    assert_refused(db.run(async |tx| tx.insert(&orphan).await).await, ErrorKind::ForeignKeyViolation, &[]);
    assert_refused(db.insert(&orphan).await, ErrorKind::ForeignKeyViolation, &[]);
    assert_eq!(db.count(Child).await.unwrap(), backend.pick(1, 1, 0));
}

macro_rules! collated {
    ($($module:ident: $schema:literal)*) => {$(
        mod $module {
            orm::schema!($schema);
        }
    )*};
}
collated! {
    on_sqlite: "Word\n  text Text collate=NOCASE"
    on_postgres: "Word\n  text Text collate=und-x-icu"
    on_mysql: "Word\n  text Text maxlen=20 collate=utf8mb4_general_ci"
}

async fn a_collation_gives_a_column_its_order(backend: Backend) {
    // All three blocks describe one table, and differ only in how they create it.
    use on_sqlite::Word;
    let db = backend.migrated(backend.pick(&on_sqlite::SCHEMA, &on_postgres::SCHEMA, &on_mysql::SCHEMA)).await;
    db.run(async |tx| tx.insert_many(["B", "c", "a"].map(|text| Word { text: text.into() })).await).await.unwrap();
    assert_eq!(db.all(Word.order_by(|w| w.text.asc()).select(|w| w.text)).await.unwrap(), ["a", "B", "c"]);
    assert_eq!(db.count(Word.filter(|w| w.text.gt("a"))).await.unwrap(), 2);
    assert_eq!(db.one(Word.select(|w| w.text.min())).await.unwrap().as_deref(), Some("a"));
}

every_backend!(
    a_table_and_an_enum_can_be_in_another_schema,
    a_keyless_table_holds_equal_rows,
    what_needs_a_key_is_right_or_refused,
    a_keyless_table_is_reached_by_its_unique,
    a_view_needs_no_key,
    a_deferred_reference_is_checked_at_commit_where_that_can_be,
    a_collation_gives_a_column_its_order,
);
