//! An array stays one wherever a query takes it, and is never mixed up with a tagged list.

use orm::prelude::*;
use orm::query::{count_rows, val, values, when};
use orm::{Dialect, ErrorKind, sql};
use orm_tests::{Backend, TestDb, every_backend, quirk_of, script};

use super::{assert_refused, strings};

orm::schema! {
    Article
        title Text
        topics (Array Text)
        extra (Array Text) Maybe
        aliases [Text]
}

/// Each element starts with `s`, so that it would lose that letter if it were read as a tagged list's.
async fn articles(backend: Backend) -> TestDb {
    let db = backend.migrated(&SCHEMA).await;
    for (title, topics) in [("sql", &["sql", "set"][..]), ("b", &["sql", "set"]), ("c", &["sqlite"])] {
        let (topics, aliases) = (strings(topics), strings(&[title]));
        db.insert(&Article { title: title.into(), extra: (title == "c").then(|| topics.clone()), topics, aliases })
            .await
            .unwrap();
    }
    db
}

async fn an_array_goes_through_subqueries_groups_and_unions(backend: Backend) {
    let db = articles(backend).await;
    let (both, one, given) = (strings(&["sql", "set"]), strings(&["sqlite"]), strings(&["spare"]));
    let sorted = |mut rows: Vec<Vec<String>>| {
        rows.sort();
        rows
    };
    let topics = || Article.select(|a| a.topics);

    let through_cte = select(|q| {
        let named = q.with(topics());
        let topics = q.from(named);
        q.filter(topics.has("set"));
        q.distinct();
        topics
    });
    assert_eq!(db.all(through_cte).await.unwrap(), [["sql", "set"]]);
    let grouped = select(|q| {
        let topics = q.from(topics());
        q.group_by(topics, |g, topics| {
            g.order_by(count_rows().asc());
            (topics, topics.length(), count_rows())
        })
    });
    assert_eq!(db.all(grouped).await.unwrap(), [(one.clone(), 1, 1), (both.clone(), 2, 2)]);
    let united = topics().union(values([given.clone(), one.clone()]));
    assert_eq!(sorted(db.all(united).await.unwrap()), [given.clone(), both.clone(), one.clone()]);

    let chosen = Article
        .order_by(|a| a.id.desc())
        .limit(2)
        .select(|a| (a.extra.unwrap_or(&given), when(a.title.eq("c"), val(given.clone())).otherwise(a.topics)));
    assert_eq!(db.all(chosen).await.unwrap(), [(one.clone(), given.clone()), (given.clone(), both.clone())]);
    let last = select(|_| Article.order_by(|a| a.id.desc()).select(|a| a.topics).scalar());
    assert_eq!(db.one(last).await.unwrap(), Some(one.clone()));
    assert_eq!(db.count(Article.filter(|a| a.topics.eq(a.extra))).await.unwrap(), 1);
    assert_eq!(db.count(Article.filter(|a| a.topics.is_in(Article.select(|b| b.extra)))).await.unwrap(), 1);

    db.execute(Article.update(|a| a.topics.set(a.extra.unwrap_or(&given)))).await.unwrap();
    assert_eq!(sorted(db.all(topics()).await.unwrap()), [given.clone(), given, one]);
}

async fn a_column_is_looked_for_among_the_elements(backend: Backend) {
    let db = articles(backend).await;
    assert_eq!(db.all(Article.filter(|a| a.topics.has(a.title)).select(|a| a.title)).await.unwrap(), ["sql"]);
    assert_eq!(db.count(Article.filter(|a| !a.extra.has(a.title))).await.unwrap(), 3);
    assert_eq!(db.count(Article.filter(|a| a.topics.has("sq"))).await.unwrap(), 0);
    assert_eq!(db.execute(Article.filter(|a| a.topics.has_all(["set", "sql"])).delete()).await.unwrap(), 2);
}

async fn a_tagged_list_is_searched_too_but_is_no_array(backend: Backend) {
    let db = articles(backend).await;
    assert_eq!(db.all(Article.filter(|a| a.aliases.has("sql")).select(|a| a.aliases)).await.unwrap(), [["sql"]]);
    assert_eq!(db.count(Article.filter(|a| a.aliases.has_any(["ql", "b", "c"]))).await.unwrap(), 2);
    let length = Article.filter(|a| a.title.eq("b")).select(|a| a.aliases.length());
    assert_eq!(db.one(length).await.unwrap(), r#"["sb"]"#.len() as i64);

    let mixed = ["(Array T)", "[T]"];
    assert_refused(db.all(Article.filter(|a| a.topics.eq(a.aliases))).await, ErrorKind::InvalidQuery, &mixed);
    assert_refused(db.execute(Article.update(|a| a.topics.set(a.aliases))).await, ErrorKind::InvalidQuery, &mixed);
    assert_refused(db.execute(Article.update(|a| a.aliases.set(a.topics))).await, ErrorKind::InvalidQuery, &mixed);
    assert_refused(db.all(Article.filter(|a| a.topics.contains("sq"))).await, ErrorKind::InvalidQuery, &["has"]);
}

async fn arrays_are_ordered_on_postgres_and_nowhere_else(backend: Backend) {
    let db = articles(backend).await;
    let query = Article.order_by(|a| a.topics.desc()).select(|a| a.title);
    if db.dialect() != Dialect::Postgres {
        return assert_refused(db.all(query).await, ErrorKind::Unsupported, &["arrays"]);
    }
    let (mut titles, mut cursor) = (Vec::new(), None::<String>);
    for _ in 0..3 {
        let page = db.read(async |tx| tx.page(&query, 1, cursor.as_deref()).await).await.unwrap();
        titles.extend(page.rows);
        cursor = page.next;
    }
    titles[1..].sort();
    assert_eq!((titles, cursor), (strings(&["c", "b", "sql"]), None));
}

async fn a_gin_index_answers_each_test(backend: Backend) {
    let db = articles(backend).await;
    script(&db, "CREATE INDEX by_topic ON article USING gin (topics)").await;
    let queries = [
        Article.filter(|a| a.topics.has("sql")),
        Article.filter(|a| a.topics.has_any(["sql", "x"])),
        Article.filter(|a| a.topics.has_all(["sql", "set"])),
    ];
    for query in &queries {
        let plan = db.run(async |tx| {
            tx.execute(sql!("SET LOCAL enable_seqscan = off")).await?;
            tx.explain(query).await
        });
        let plan = plan.await.unwrap();
        assert!(plan.contains("by_topic"), "{plan}");
    }
}

mod keyed {
    orm::schema! {
        Route
            stops (Array Int)
            name Text
            Primary stops
    }
}

async fn an_array_can_be_a_key(backend: Backend) {
    use keyed::{Route, RouteId};
    let db = backend.migrated(&keyed::SCHEMA).await;
    let route = Route { stops: vec![1, 2], name: "out".into() };
    assert_eq!(db.insert(&route).await.unwrap(), RouteId(vec![1, 2]));
    assert_eq!(db.require(RouteId(vec![1, 2])).await.unwrap().record, route);
    assert_eq!(db.get(RouteId(vec![2, 1])).await.unwrap(), None);
    assert_refused(db.insert(&route).await, ErrorKind::UniqueViolation, &[]);
}

mod mistyped {
    orm::schema!(
        r#"Sheet
      lines [Text] sqltype="text[]""#
    );
}

async fn a_tagged_list_is_not_migrated_into_a_native_array(backend: Backend) {
    let migrated = backend.empty().await.migrate(&mistyped::SCHEMA).await;
    assert_refused(migrated, ErrorKind::Migration, &["Sheet.lines", "(Array Text)"]);
}

every_backend!(
    an_array_goes_through_subqueries_groups_and_unions,
    a_column_is_looked_for_among_the_elements,
    a_tagged_list_is_searched_too_but_is_no_array,
    arrays_are_ordered_on_postgres_and_nowhere_else,
);
quirk_of!(postgres: a_gin_index_answers_each_test, an_array_can_be_a_key, a_tagged_list_is_not_migrated_into_a_native_array);
