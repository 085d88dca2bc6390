//! What the guard stops, and what a failure leaves behind.

use orm::migrate::MigrateOptions;
use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, quirk_of, script};

use crate::support::*;

every_backend!(
    dropping_values_needs_consent,
    a_required_field_needs_values,
    constraints_that_the_rows_break_are_refused_with_counts,
    constraints_are_judged_on_the_values_that_will_be_there,
    values_that_do_not_convert_are_refused_and_rounding_needs_consent,
    a_failed_step_is_undone_or_reported_and_the_next_run_finishes,
);
every_backend!(needs(AutoCommittedDdl): duplicates_that_arrive_late_leave_a_list_of_steps);
quirk_of!(postgres: a_value_written_while_planning_is_not_dropped);

async fn dropping_values_needs_consent(backend: Backend) {
    let text = "Item\n    a Int Maybe\n    b Int Maybe\n    c Int Maybe\n    d Int\n    UniqueBD b d !force\n";
    let db = database(backend, text, "INSERT INTO item VALUES (1, NULL, 1, 1, 1), (2, NULL, NULL, 2, 2)").await;
    migrate(&db, "Item\n    b Int Maybe\n    c Int Maybe SafeToRemove\n    d Int\n    UniqueBD b d !force\n").await;

    let without_b = "Item\n    d Int\n";
    let planned = plan(&db, without_b).await;
    assert!(matches!(planned.problems(), [problem] if problem.is_data_loss()), "{planned}");
    let error = refused(&db, without_b, MigrateOptions::new()).await;
    assert_error(
        &error,
        ErrorKind::DataLoss,
        &["dropping Item.b: 1 value would be lost", "SafeToRemove", "MigrationOnly"],
    );
    migrate_with(&db, without_b, consent()).await;
    assert_eq!(table(&db, "SELECT * FROM item ORDER BY id").await, "1,1; 2,2");
}

async fn a_required_field_needs_values(backend: Backend) {
    let db = database(backend, "Item\n    n Int Maybe\n", "INSERT INTO item VALUES (1, 1), (2, NULL), (3, NULL)").await;
    let error = refused(&db, "Item\n    n Int Maybe\n    stock Int\n", consent()).await;
    assert_error(&error, ErrorKind::Migration, &["Item.stock: 3 rows would have no value", "`default=`", "`Maybe`"]);
    assert_error(
        &refused(&db, "Item\n    n Int default=0\n", consent()).await,
        ErrorKind::Migration,
        &["Item.n required: 2 rows hold NULL"],
    );

    script(&db, "UPDATE item SET n = id").await;
    migrate(&db, "Item\n    n Int\n").await;
    assert_eq!(table(&db, "SELECT n FROM item ORDER BY id").await, "1; 2; 3");
    script(&db, "DELETE FROM item").await;
    migrate(&db, "Item\n    n Int\n    stock Int\n").await;
}

async fn constraints_that_the_rows_break_are_refused_with_counts(backend: Backend) {
    let sql = "INSERT INTO owner VALUES (1); INSERT INTO item VALUES (1, 1), (2, 1), (3, 7), (4, NULL), (5, NULL)";
    let db = database(backend, "Owner\nItem\n    n Int Maybe\n", sql).await;
    let text = "Owner\nItem\n    n OwnerId Maybe\n    UniqueN n !force\n    @check small \"n < 5\"\nOther\n";
    let error = refused(&db, text, consent()).await;
    assert_error(
        &error,
        ErrorKind::Migration,
        &["Item.n unique: 2 rows have duplicate", "1 row breaks it", "refer to owner: 1 row is an orphan"],
    );
    assert_error(
        &refused(&db, "Owner\nOther\nItem\n    n OtherId Maybe\n", consent()).await,
        ErrorKind::Migration,
        &["3 rows are orphans"],
    );
    assert_error(
        &refused(&db, "Item\n    n Int Maybe\n    @check odd \"nope(n)\"\n", consent()).await,
        ErrorKind::Migration,
        &["odd", "nope"],
    );

    script(&db, "DELETE FROM item WHERE id IN (2, 3)").await;
    migrate(&db, text).await;
}

async fn constraints_are_judged_on_the_values_that_will_be_there(backend: Backend) {
    let sql = "INSERT INTO item VALUES (1, 1.25), (2, 1.4)";
    let db = database(backend, "Owner\nItem\n    n Centi\n    UniqueN n\n", sql).await;
    for (lines, says) in [
        ("    n Int\n    UniqueN n\n", "Item.n unique: 2 rows"),
        ("    n Centi\n    m Int default=0\n    UniqueM m\n", "Item.m unique: 2 rows"),
        ("    n Centi\n    owner OwnerId default=1\n", "2 rows are orphans"),
        ("    n Centi\n    m Int default=0\n    @check more \"m > n\"\n", "2 rows break it"),
    ] {
        assert_error(&refused(&db, &format!("Owner\nItem\n{lines}"), consent()).await, ErrorKind::Migration, &[says]);
    }
}

async fn values_that_do_not_convert_are_refused_and_rounding_needs_consent(backend: Backend) {
    let db = backend.empty().await;
    let cases = [
        ("Text", "Int", "'x'", None),
        ("Text", "Int", "'1.5'", None),
        ("Text", "Int", "''", None),
        ("Text", "Int", "'9223372036854775808'", None),
        ("Text", "Day", "'2023-02-29'", None),
        ("Text", "UTCTime", "'yesterday'", None),
        ("Text", "UUID", "'67e55044'", None),
        ("Text", "Value", "'{a}'", None),
        ("Text", "Bool", "'maybe'", None),
        ("Text", "Text sqltype=varchar(2)", "'abc'", None),
        ("Text", "Text sqltype=varchar(2)", "'ab '", None),
        ("Int", "Bool", "2", None),
        ("Int", "Day", "20240229", None),
        ("Int", "Centi", "10000000000", None),
        ("Double", "Int", "1e19", None),
        ("ByteString", "Text", backend.pick("X'ff'", "'\\xff'", "X'ff'"), None),
        ("Text", "Int", "'007'", Some("7")),
        ("Text", "Int", "'-007'", Some("-7")),
        ("Double", "Int", "1.75", Some("2")),
        ("Centi", "Deci", "1.27", Some("1.3")),
        ("Int", "Double", "9007199254740993", Some("9007199254740992")),
        ("UTCTime", "Day", "'2024-02-29T23:59:59'", Some("2024-02-29")),
    ];
    // SQLite has one integer type.
    let narrowing = (backend != Backend::Sqlite).then_some(("Int", "Int32", "2147483648", None));
    for (at, (from, to, value, rounded)) in cases.into_iter().chain(narrowing).enumerate() {
        let text = |name: &str| format!("T{at}\n    v {name}\n");
        migrate(&db, &text(from)).await;
        script(&db, &format!("INSERT INTO t{at} VALUES (1, {value})")).await;
        let says = format!("changing T{at}.v from");
        let Some(rounded) = rounded else {
            assert_error(
                &refused(&db, &text(to), consent()).await,
                ErrorKind::Migration,
                &[&says, "1 value does not convert or fit"],
            );
            continue;
        };
        let error = refused(&db, &text(to), MigrateOptions::new()).await;
        assert_error(&error, ErrorKind::DataLoss, &[&says, "1 value would be rounded"]);
        migrate_with(&db, &text(to), consent()).await;
        assert_eq!(table(&db, &format!("SELECT v FROM t{at}")).await, rounded);
    }
}

async fn a_failed_step_is_undone_or_reported_and_the_next_run_finishes(backend: Backend) {
    let db =
        database(backend, "Item\n    n Int\n", "INSERT INTO item VALUES (1, 1); CREATE VIEW second AS SELECT 1 AS n")
            .await;
    let before = shape(&db, backend).await;
    let text = "Item\n    n Int\nFirst\nSecond\nThird\n";
    let error = db.migrate(schema(text)).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Migration);
    if backend == Backend::MySql {
        let lists =
            "applied:\n  - create table first\nleft for the next run:\n  - create table second\n  - create table third";
        assert_error(&error, ErrorKind::Migration, &[lists]);
    } else {
        assert_error(&error, ErrorKind::Migration, &["cannot create table second", "nothing was changed"]);
        assert_eq!(shape(&db, backend).await, before);
    }
    script(&db, "DROP VIEW second").await;
    assert_eq!(migrate(&db, text).await.steps().len(), backend.pick(3, 3, 2));
}

async fn duplicates_that_arrive_late_leave_a_list_of_steps(backend: Backend) {
    let db = database(backend, "Item\n    n Int\n", "INSERT INTO item VALUES (1, 1)").await;
    let text = "Item\n    n Int\n    m Int Maybe\n    UniqueN n\nOther\n";
    let other = Db::clone(&db);
    let options = MigrateOptions::new().on_progress(move |progress| {
        if progress.number() == 2 && progress.elapsed().is_none() {
            let insert = script(&other, "INSERT INTO item (n) VALUES (1)");
            tokio::task::block_in_place(|| tokio::runtime::Handle::current().block_on(insert));
        }
    });
    let error = db.migrate_with(schema(text), options).await.unwrap_err();
    assert_error(
        &error,
        ErrorKind::Migration,
        &["applied:\n  - add column item.m\nleft for the next run:\n  - add unique", "\n  - create table other"],
    );
    script(&db, "DELETE FROM item WHERE id > 1").await;
    assert_eq!(migrate(&db, text).await.steps().len(), 2);
}

async fn a_value_written_while_planning_is_not_dropped(backend: Backend) {
    let db = database(backend, "Item\n    note Text Maybe\n", "").await;
    let writer = script(&db, "BEGIN; INSERT INTO item VALUES (1, 'mine'); SELECT pg_sleep(1); COMMIT");
    let migration = async {
        while table(
            &db,
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
        )
        .await
            == "0"
        {}
        db.migrate_with(schema("Item\n"), MigrateOptions::new().lock_timeout(std::time::Duration::from_secs(60))).await
    };
    assert_eq!(tokio::join!(writer, migration).1.unwrap_err().kind(), ErrorKind::DataLoss);
    assert_eq!(table(&db, "SELECT note FROM item").await, "mine");
}
