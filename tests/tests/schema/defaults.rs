//! The usual defaults, written once for any back end.

use orm::jiff::{SignedDuration, Timestamp};
use orm_tests::{Backend, every_backend, script};

orm::schema!(
    r#"
    enum Role = Reader | Admin
    Account
        Id UUID default=gen_random_uuid()
        name Text
        created UTCTime default=now()
        seen UTCTime default=CURRENT_TIMESTAMP
        active Bool default=true
        banned Bool default=False
        token UUID default=gen_random_uuid()
        secret Text default=gen_random_uuid()
        role Role default='Reader'
        motto Text default='it''s me'
        debt Int default=-1
        note Text Maybe default=NULL
        labels [Text] default='[]'
    Event
        at UTCTime default=CURRENT_TIMESTAMP
        name Text
    "#
);

async fn the_database_fills_in_the_usual_defaults(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    assert!(db.plan(&SCHEMA).await.unwrap().is_empty());
    let id = db.insert(&NewAccount { name: "by us".into() }).await.unwrap();
    script(&db, "INSERT INTO account (name) VALUES ('by another program')").await;

    assert_eq!(db.require(id).await.unwrap().name, "by us");
    let accounts = db.all(Account).await.unwrap();
    let mut uuids = std::collections::HashSet::new();
    for account in &accounts {
        for moment in [account.created, account.seen] {
            assert!(Timestamp::now().duration_since(moment).abs() < SignedDuration::from_mins(10), "{moment}");
        }
        assert_eq!((account.active, account.banned, account.role), (true, false, Role::Reader));
        assert_eq!((&*account.motto, account.debt, &account.note), ("it's me", -1, &None));
        assert!(account.labels.is_empty());
        uuids.extend([account.id.0, account.token, account.secret.parse().unwrap()]);
        assert_eq!(db.count(Account.filter(|a| a.token.eq(account.token))).await.unwrap(), 1);
    }
    assert_eq!(uuids.len(), 6);
}

async fn default_and_bound_times_of_one_day_sort_together(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    script(&db, "INSERT INTO event (name) VALUES ('default')").await;
    let middle = db.one(Event).await.unwrap().at;
    let step = SignedDuration::from_micros(1);
    for (name, at) in [("after", middle + step), ("before", middle - step)] {
        db.insert(&Event { name: name.into(), at }).await.unwrap();
    }

    let names = async |query| db.all(query).await.unwrap().into_iter().map(|e: orm::Entity<Event>| e.record.name);
    assert!(names(Event.order_by(|e| e.at.asc())).await.eq(["before", "default", "after"]));
    assert!(names(Event.filter(|e| e.at.eq(middle))).await.eq(["default"]));
    assert!(names(Event.filter(|e| e.at.gt(middle - step) & e.at.lt(middle + step))).await.eq(["default"]));
}

every_backend!(the_database_fills_in_the_usual_defaults, default_and_bound_times_of_one_day_sort_together);
