//! Keys that differ only far from their start.

use futures_util::TryStreamExt;
use orm::prelude::*;
use orm_tests::{TestDb, rows, script};

use crate::support::{Backend, ErrorKind, assert_error, count_rows, every_backend, gives, pages_are, quirk_of};

every_backend!(long_keys_are_sorted_grouped_and_paged_whole);
quirk_of!(
    mysql: another_collation_sorts_long_keys_whole,
    a_long_sort_leaves_the_session_as_it_was,
    a_page_cannot_end_where_the_sort_sees_no_further,
);

orm::schema! {
    Essay
        place Int
        body Text sqltype=text
    Book
        place Int
        body Text
        data ByteString
}

const ENDINGS: [(i64, char); 4] = [(4, 'c'), (1, 'a'), (3, 'b'), (2, 'a')];

async fn books(backend: Backend, start: &str) -> TestDb {
    let db = backend.migrated(&SCHEMA).await;
    for (place, ending) in ENDINGS {
        let body = format!("{start}{ending}");
        db.insert(&Book { place, data: body.clone().into_bytes(), body }).await.unwrap();
    }
    db
}

async fn long_keys_are_sorted_grouped_and_paged_whole(backend: Backend) {
    for start in ["a".repeat(2_048), "😀".repeat(40_000)] {
        let db = books(backend, &start).await;
        let by_body = || Book.order_by(|b| (b.body.asc(), b.id.asc()));
        let either = by_body().filter(|b| b.place.gt(0) | b.place.lt(0));
        let by_data = Book.order_by(|b| (b.data.asc(), b.id.asc()));
        let by_computed = Book.order_by(|b| (b.body.concat("!").asc(), b.id.asc()));
        for query in [either, by_data, by_computed].map(|sorted| sorted.select(|b| b.place)) {
            gives(&db, query.clone(), "1, 2, 3, 4").await;
            pages_are(&db, query, "1, 2, 3, 4").await;
        }
        let streamed = db.read(async |tx| tx.stream(by_body().select(|b| b.place)).try_collect::<Vec<_>>().await).await;
        assert_eq!(streamed.unwrap(), [1, 2, 3, 4]);

        let groups = select(|q| {
            let book = q.from(Book);
            q.group_by(book.body, |g, _| {
                g.order_by(book.place.min().asc());
                (count_rows(), book.place.count_distinct())
            })
        });
        gives(&db, groups, "(2, 2), (1, 1), (1, 1)").await;
        let windows = select(|q| {
            let book = q.from(Book);
            q.order_by(book.place.asc());
            (q.window().order_by(book.body.asc()).rank(), q.window().partition_by(book.data).count_rows())
        });
        gives(&db, windows, "(1, 2), (1, 2), (3, 1), (4, 1)").await;

        let bodies = || Book.select(|b| b.body);
        let distinct = select(|q| {
            q.distinct();
            q.from(Book).body
        });
        for different in [distinct, bodies().union(bodies()), bodies().intersect(bodies())] {
            assert_eq!(db.all(&different).await.unwrap().len(), 3);
            assert_eq!(db.count(different).await.unwrap(), 3);
        }
        let ends = Book.select(|b| (b.body.count_distinct(), b.body.min().right(1), b.body.max().right(1)));
        gives(&db, ends, "(3, Some(a), Some(c))").await;
        let firsts = select(|q| {
            let book = q.from(Book);
            q.distinct_on(book.body);
            q.order_by(book.place.asc());
            book.place
        });
        gives(&db, firsts, "1, 3, 4").await;

        db.execute(by_body().limit(1).delete()).await.unwrap();
        gives(&db, Book.order_by(|b| b.place.asc()).select(|b| b.place), "2, 3, 4").await;
    }
}

async fn another_collation_sorts_long_keys_whole(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE essay (id serial, place bigint NOT NULL, body text COLLATE utf8mb4_general_ci NOT NULL)")
        .await;
    for (place, ending) in ENDINGS {
        db.insert(&Essay { place, body: format!("{}{ending}", "a".repeat(20_000)) }).await.unwrap();
    }
    pages_are(&db, Essay.order_by(|e| e.body.asc()).select(|e| e.place), "1, 2, 3, 4").await;
    let joined = Essay.select(|e| e.place.cast::<String>().string_agg("", (e.body.asc(), e.id.asc())));
    gives(&db, joined, "Some(1234)").await;
}

async fn a_long_sort_leaves_the_session_as_it_was(backend: Backend) {
    let db = books(backend, &"a".repeat(300_000)).await;
    let settings = || orm::sql!("SELECT @@max_sort_length, @@sort_buffer_size").rows::<(i64, i64)>();
    db.read(async |tx| {
        let before = tx.one(settings()).await?;
        assert_eq!(tx.first(Book.order_by(|b| b.body.desc()).select(|b| b.place)).await?, Some(4));
        assert_eq!(tx.one(settings()).await?, before);
        Ok(())
    })
    .await
    .unwrap();
    assert_eq!(rows(&db, "SELECT @@max_sort_length").await, [["8192"]]);
}

async fn a_page_cannot_end_where_the_sort_sees_no_further(backend: Backend) {
    let db = books(backend, &"a".repeat(2 << 20)).await;
    let page = db.read(async |tx| tx.page(Book.order_by(|b| b.body.asc()).select(|b| b.place), 1, None).await).await;
    assert_error(page, ErrorKind::Unsupported, "2097152 characters");
}
