//! Whole JSON documents are equal by value, and have an order only where the back end has one.

use orm::query::Select;
use orm_tests::{TestDb, script};
use serde_json::{Value as Json, json};

use crate::support::{Backend, Dialect, ErrorKind, count_rows, every_backend, fails, gives, paged};
use orm::prelude::*;

every_backend!(
    a_document_is_found_by_its_value,
    equal_documents_are_one_group,
    set_operations_compare_documents_by_value,
    documents_are_sorted_or_refused,
    text_from_a_document_keeps_its_case_over_a_union,
    documents_can_break_the_ties_of_pages,
);

orm::schema! {
    Note
        body Value Maybe
}

/// Notes 1 and 2 are equal, and so are 5 and 6. Note 7 is NULL.
async fn notes(backend: Backend) -> TestDb {
    let db = backend.migrated(&SCHEMA).await;
    let texts = [
        r#"{"a":1,"é":["x/y","😀",100]}"#,
        r#"{ "\u00e9": ["x\/y", "\ud83d\ude00", 1e2], "a": 1.0 }"#,
        r#"{"a":1,"é":["X/y","😀",100]}"#,
        r#"["\\u00e9 \" \n",9007199254740993]"#,
        "10",
        "10.0",
    ];
    let backslash = backend.pick("\\", "\\", "\\\\");
    let rows = texts.map(|text| format!("('{}')", text.replace('\\', backslash))).join(", ");
    script(&db, &format!("INSERT INTO note (body) VALUES {rows}, (NULL)")).await;
    db
}

fn ids(condition: impl FnOnce(NoteCols) -> orm::query::Expr<bool>) -> Select<i64> {
    Note.filter(condition).order_by(|n| n.id.asc()).select(|n| n.id.stored())
}

fn bodies(ids: &[i64]) -> Select<Option<Json>> {
    Note.filter(|n| n.id.stored().is_in(ids)).select(|n| n.body)
}

async fn a_document_is_found_by_its_value(backend: Backend) {
    let db = notes(backend).await;
    let read = db.all(Note.order_by(|n| n.id.asc()).select(|n| n.body)).await.unwrap();
    for (body, expected) in read.iter().zip(["1, 2", "1, 2", "3", "4", "5, 6", "5, 6", "7"]) {
        gives(&db, ids(|n| n.body.eq(body)), expected).await;
        gives(&db, ids(|n| n.body.is_in([body.clone(), Some(json!("other"))])), expected).await;
    }
    gives(&db, ids(|n| n.body.eq(json!(["\\u00e9 \" \n", 9_007_199_254_740_992_i64]))), "").await;
    gives(&db, ids(|n| n.body.ne(json!(10))), "1, 2, 3, 4, 7").await;
    gives(&db, ids(|n| n.body.not_in([json!(10)])), "1, 2, 3, 4, 7").await;
    gives(&db, ids(|n| n.body.get("a").eq(json!(1))), "1, 2, 3").await;
    gives(&db, ids(|n| n.body.is_in(bodies(&[2, 5]))), "1, 2, 5, 6").await;
    gives(&db, ids(|n| Note.filter(|other| other.body.eq(n.body) & other.id.lt(n.id)).exists()), "2, 6").await;
    assert_eq!(db.execute(Note.filter(|n| n.body.eq(json!(10))).delete()).await.unwrap(), 2);
}

async fn equal_documents_are_one_group(backend: Backend) {
    let db = notes(backend).await;
    gives(&db, Note.select(|n| n.body.count_distinct()), "4").await;
    let sizes = select(|q| {
        let note = q.from(Note);
        q.group_by(note.body, |g, _| {
            g.order_by(note.id.min().asc());
            count_rows()
        })
    });
    gives(&db, sizes, "2, 1, 1, 2, 1").await;
    let by_part = select(|q| {
        let note = q.from(Note);
        q.group_by(note.body.get("a"), |g, part| {
            g.order_by(count_rows().asc());
            (part.json_as::<f64>(), count_rows())
        })
    });
    gives(&db, by_part, "(Some(1.0), 3), (None, 4)").await;
    let peers = select(|q| {
        let note = q.from(Note);
        q.order_by(note.id.asc());
        q.window().partition_by(note.body).count_rows()
    });
    gives(&db, peers, "2, 2, 1, 1, 2, 2, 1").await;
    assert_eq!(db.all(distinct_bodies()).await.unwrap().len(), 5);
}

fn distinct_bodies() -> Select<Option<Json>> {
    select(|q| {
        q.distinct();
        q.from(Note).body
    })
}

async fn set_operations_compare_documents_by_value(backend: Backend) {
    let db = notes(backend).await;
    let third = db.one(bodies(&[3])).await.unwrap();
    assert_eq!(db.count(bodies(&[1, 5, 7]).union(bodies(&[2, 3, 6, 7]))).await.unwrap(), 4);
    assert_eq!(db.all(bodies(&[1, 3, 5, 7]).except(bodies(&[2, 7])).except(bodies(&[6]))).await.unwrap(), [third]);
    assert_eq!(db.count(bodies(&[1, 3, 5, 6]).intersect(bodies(&[2, 4]))).await.unwrap(), 1);
}

async fn text_from_a_document_keeps_its_case_over_a_union(backend: Backend) {
    let db = notes(backend).await;
    let capitals = select(|q| {
        let body = q.from(bodies(&[1, 2]).union_all(bodies(&[3])));
        q.filter(body.get("é").at(0).json_as::<String>().eq("X/y"));
        count_rows()
    });
    gives(&db, capitals, "1").await;
}

async fn documents_are_sorted_or_refused(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    for number in [10, 9] {
        db.insert(&Note { body: Some(json!(number)) }).await.unwrap();
    }
    let in_a_window = select(|q| {
        let note = q.from(Note);
        q.order_by(note.id.asc());
        q.window().order_by(note.body.asc()).rank()
    });
    let sorted = Note.order_by(|n| n.body.asc()).select(|n| n.id.stored());
    for (query, expected) in [(sorted, "2, 1"), (in_a_window, "2, 1"), (ids(|n| n.body.lt(json!(10))), "2")] {
        match db.dialect() {
            Dialect::Postgres => gives(&db, query, expected).await,
            _ => fails(&db, query, ErrorKind::Unsupported, "json_as").await,
        }
    }
}

async fn documents_can_break_the_ties_of_pages(backend: Backend) {
    let db = notes(backend).await;
    let all = || bodies(&[1, 3, 4, 5, 7]);
    let in_order = |rows: Vec<Option<Json>>| {
        let mut texts: Vec<String> = rows.iter().map(|row| format!("{row:?}")).collect();
        texts.sort();
        texts
    };
    let groups = select(|q| {
        let note = q.from(Note);
        q.group_by(note.body, |_, body| body)
    });
    let unions = [all().union_all(all()), all().union(bodies(&[2, 6]))];
    for query in unions.into_iter().chain([distinct_bodies(), distinct_bodies().limit(9), groups]) {
        let expected = in_order(db.all(&query).await.unwrap());
        for size in [1, 3] {
            assert_eq!(in_order(paged(&db, &query, size).await), expected, "{query:?}");
        }
    }
}
