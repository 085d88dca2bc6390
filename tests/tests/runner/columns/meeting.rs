//! Columns of different types that meet in one comparison or assignment.

use orm::query::{select, values};
use orm::{ErrorKind, Uuid};
use orm_tests::{Backend, TestDb, every_backend, quirk_of, script};

orm::schema! {
    Pair
        a Text
        b Text
    Gauge
        level Double
        serial UUID Maybe
}

async fn pairs(backend: Backend, (a, b): (&str, &str), rows: &str) -> TestDb {
    let db = backend.empty().await;
    let folded = "CREATE COLLATION folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false)";
    script(&db, &backend.pick("SELECT 1".into(), format!("CREATE EXTENSION citext; {folded}"), "SELECT 1".into()))
        .await;
    script(&db, &format!("CREATE TABLE pair (id int PRIMARY KEY, a {a}, b {b}); INSERT INTO pair VALUES {rows}")).await;
    db
}

const NAMES: &str = "(1, 'Ann', 'ann'), (2, 'bob', 'bob'), (3, 'Cy', 'Di')";

/// A type that ignores case, and another that does not.
fn folded_and_exact(backend: Backend) -> Vec<(&'static str, &'static str)> {
    backend.pick(
        vec![("text COLLATE nocase", "text")],
        vec![
            ("citext", "text"),
            ("citext", "text COLLATE \"C\""),
            ("text COLLATE folded", "text COLLATE \"en-x-icu\""),
        ],
        vec![("varchar(9) CHARSET utf8mb4 COLLATE utf8mb4_general_ci", "varchar(9) CHARSET ascii COLLATE ascii_bin")],
    )
}

async fn two_columns_compare_alike_from_either_side(backend: Backend) {
    for types in folded_and_exact(backend) {
        let db = pairs(backend, types, NAMES).await;
        for equal in [
            Pair.filter(|p| p.a.eq(p.b)),
            Pair.filter(|p| p.b.eq(p.a)),
            Pair.filter(|p| p.a.le(p.b) & p.a.ge(p.b)),
            Pair.filter(|p| p.b.is_in(Pair.select(|other| other.a))),
        ] {
            assert_eq!(db.count(&equal).await.unwrap(), 2, "{types:?} {:?}", equal.to_sql(db.dialect()));
        }
        assert_eq!(db.count(Pair.select(|p| p.a).union(Pair.select(|p| p.b))).await.unwrap(), 5, "{types:?}");
    }
}

async fn collations_that_neither_gives_way_meet_by_code_point(backend: Backend) {
    let types = backend.pick(
        ("text COLLATE nocase", "text COLLATE rtrim"),
        ("text COLLATE \"en-x-icu\"", "text COLLATE \"de-x-icu\""),
        ("varchar(9) COLLATE utf8mb4_general_ci", "varchar(9) COLLATE utf8mb4_unicode_ci"),
    );
    let db = pairs(backend, types, NAMES).await;
    assert_eq!(db.count(Pair.filter(|p| p.a.eq(p.b) | p.b.eq(p.a))).await.unwrap(), 1);
    assert_eq!(db.count(Pair.filter(|p| p.a.lt(p.b))).await.unwrap(), 2);
}

async fn a_function_of_a_folded_column_is_plain_text(backend: Backend) {
    for types in folded_and_exact(backend) {
        let db = pairs(backend, types, NAMES).await;
        assert_eq!(
            db.count(Pair.filter(|p| p.a.lower().eq("ANN") | p.a.contains("NN"))).await.unwrap(),
            0,
            "{types:?}"
        );
        let trimmed = Pair.order_by(|p| p.a.trim().asc()).select(|p| p.a.trim());
        assert_eq!(db.all(trimmed).await.unwrap(), ["Ann", "Cy", "bob"], "{types:?}");
    }
}

async fn text_from_another_column_is_stored_exactly_or_refused(backend: Backend) {
    let long = "x".repeat(70);
    let cases = backend.pick(
        vec![("string", "007", "7")],
        vec![("name", &*long, "ab"), ("varchar(3)", "ab    ", "ab "), ("char(3)", "a ", "a")],
        vec![
            ("varchar(3)", "ab    ", "ab "),
            ("char(3)", "a ", "a"),
            ("enum('a','b')", "2", "b"),
            ("set('a','b')", "3", "a,b"),
        ],
    );
    for (sql_type, misfit, fit) in cases {
        let db = pairs(backend, (sql_type, "text"), &format!("(1, NULL, '{misfit}'), (2, NULL, '{fit}')")).await;
        let copy = |id| Pair.filter(|p| p.id.eq(PairId(id))).update(|p| p.a.set(p.b));
        assert_eq!(db.execute(copy(1)).await.unwrap_err().kind(), ErrorKind::InvalidValue, "{sql_type}");
        db.execute(copy(2)).await.unwrap();
        assert_eq!(db.require(PairId(2)).await.unwrap().a, fit);
    }
}

async fn a_value_that_comes_through_a_cte_must_fit(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE gauge (id int PRIMARY KEY, level int NOT NULL); INSERT INTO gauge VALUES (1, 0)").await;
    let given = select(|q| {
        let levels = q.with(values([(GaugeId(1), 0.5)]));
        q.from(levels)
    });
    let update = Gauge.update_from(given, |g, (id, _)| g.id.eq(id), |g, (_, level)| g.level.set(level));
    assert_eq!(db.execute(update).await.unwrap_err().kind(), ErrorKind::InvalidValue);
}

async fn a_value_that_the_character_set_lacks_is_in_no_list(backend: Backend) {
    let db = pairs(backend, ("varchar(9) CHARSET latin1", "text"), NAMES).await;
    assert_eq!(db.count(Pair.filter(|p| p.a.is_in(["😀", "ann"]))).await.unwrap(), 1);
    assert_eq!(db.count(Pair.filter(|p| p.a.not_in(["😀", "ann"]))).await.unwrap(), 2);

    script(
        &db,
        "CREATE TABLE gauge (id int PRIMARY KEY, serial char(36) CHARSET ascii); INSERT INTO gauge VALUES (1, NULL)",
    )
    .await;
    assert_eq!(db.one(Gauge.select(|g| g.serial.unwrap_or(Uuid::max()))).await.unwrap(), Uuid::max());
}

every_backend!(
    two_columns_compare_alike_from_either_side,
    collations_that_neither_gives_way_meet_by_code_point,
    a_function_of_a_folded_column_is_plain_text,
    text_from_another_column_is_stored_exactly_or_refused
);
every_backend!(needs(Server): a_value_that_comes_through_a_cte_must_fit);
quirk_of!(mysql: a_value_that_the_character_set_lacks_is_in_no_list);
