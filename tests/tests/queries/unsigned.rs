//! A `u64` is stored as the bits of a signed integer, and still compares, sorts and computes as the number that it is.

use orm::Decimal;
use orm::query::{Expr, Order, Select};
use orm_tests::{TestDb, script};

use crate::support::{
    Backend, ErrorKind, assert_error, every_backend, fails, gives, paged, quirk_of, val, values, when,
};
use orm::prelude::*;

every_backend!(
    comparisons_are_those_of_the_numbers,
    sorts_and_pages_follow_the_numbers,
    aggregates_and_windows_see_the_numbers,
    arithmetic_is_exact_or_fails,
    a_step_on_the_way_may_be_negative,
    statements_compute_across_the_halves,
    keys_and_newtypes_are_unsigned_too,
    an_index_serves_ranges_pages_and_extremes,
);
quirk_of!(mysql: an_unsigned_column_gives_the_same_answers);
quirk_of!(postgres: a_numeric_column_gives_the_same_answers);

#[derive(Clone, Copy, Debug, PartialEq, orm::Field)]
pub struct Digest(u64);

orm::schema! {
    extern Digest = Word64
    Word
        number Word64
        other Word64 Maybe
        @index number
    Flake
        Id Word64
        digest Digest
    Slot
        shard Word64
        place Int
        Primary shard place
}

const HALF: u64 = 1 << 63;
/// In order. The eighth is exactly a float, which SQLite would keep a decimal as.
const NUMBERS: [u64; 9] = [0, 1, 7, 1 << 40, HALF - 1, HALF, HALF + 1, 10_000_000_000_000_000_000, u64::MAX];

/// The row with each number has the one that is three places on as its other, if there is one.
fn rows() -> Vec<Word> {
    [5, 0, 8, 3, 6, 1, 7, 4, 2].map(|at| Word { number: NUMBERS[at], other: NUMBERS.get(at + 3).copied() }).into()
}

async fn filled(db: TestDb) -> TestDb {
    db.run(async |tx| tx.insert_many(&rows()).await).await.unwrap();
    db
}

async fn words(backend: Backend) -> TestDb {
    filled(backend.migrated(&SCHEMA).await).await
}

fn in_order() -> orm::query::Filtered<Word> {
    Word.order_by(|w| w.id.asc())
}

async fn keeps(db: &Db, condition: impl Fn(WordCols) -> Expr<bool>, holds: impl Fn(&Word) -> bool) {
    for wanted in [true, false] {
        let query = in_order().filter(|w| if wanted { condition(w) } else { !condition(w) }).select(|w| w.number);
        let expected: Vec<u64> = rows().iter().filter(|row| holds(row) == wanted).map(|row| row.number).collect();
        assert_eq!(db.all(&query).await.unwrap(), expected, "{:?}", query.to_sql(db.dialect()));
    }
}

async fn comparisons_are_those_of_the_numbers(backend: Backend) {
    check_comparisons(&*words(backend).await).await;
}

async fn check_comparisons(db: &Db) {
    for bound in [0, 7, HALF - 1, HALF, u64::MAX] {
        keeps(db, |w| w.number.eq(bound), |w| w.number == bound).await;
        keeps(db, |w| w.number.is_in([bound, 1]), |w| w.number == bound || w.number == 1).await;
        keeps(db, |w| w.number.lt(bound), |w| w.number < bound).await;
        keeps(db, |w| w.number.le(bound), |w| w.number <= bound).await;
        keeps(db, |w| w.other.gt(bound), |w| w.other.is_some_and(|other| other > bound)).await;
        keeps(db, |w| w.number.ge(bound), |w| w.number >= bound).await;
        keeps(db, |w| w.number.between(1, bound), |w| (1..=bound).contains(&w.number)).await;
        keeps(db, |w| val(bound).lt(w.number), |w| bound < w.number).await;
        keeps(db, |w| w.other.unwrap_or(bound).gt(w.number), |w| w.other.unwrap_or(bound) > w.number).await;
    }
    keeps(db, |w| w.number.lt(w.other), |w| w.other.is_some()).await;
    keeps(db, |w| w.number.lt(None), |_| false).await;
}

async fn sorts_and_pages_follow_the_numbers(backend: Backend) {
    let db = words(backend).await;
    check_sorts(&db).await;
    let by_bits = Word.order_by(|w| w.number.stored().asc()).limit(1).select(|w| w.number);
    assert_eq!(db.one(by_bits).await.unwrap(), HALF);
}

async fn check_sorts(db: &Db) {
    let by = |order: fn(WordCols) -> Vec<Order>| Word.order_by(order).select(|w| w.number);
    let at = |places: [usize; 9]| places.map(|at| NUMBERS[at]).to_vec();
    let from = |source: Select<u64>| {
        select(|q| {
            let number = q.from(source);
            q.distinct();
            q.order_by(number.asc());
            number
        })
    };
    let grouped = select(|q| {
        let word = q.from(Word);
        q.group_by(word.number, |g, number| {
            g.order_by(number.asc());
            number
        })
    });
    let given = select(|q| q.from(values(NUMBERS)));
    let cases = [
        (by(|w| vec![w.number.asc()]), NUMBERS.to_vec()),
        (by(|w| vec![w.number.desc()]), at([8, 7, 6, 5, 4, 3, 2, 1, 0])),
        (by(|w| vec![w.other.asc(), w.number.desc()]), at([8, 7, 6, 0, 1, 2, 3, 4, 5])),
        (by(|w| vec![w.other.desc(), w.number.asc()]), at([5, 4, 3, 2, 1, 0, 6, 7, 8])),
        (by(|w| vec![w.other.asc().nulls_last(), w.number.asc()]), NUMBERS.to_vec()),
        (by(|w| vec![(w.number % 2).asc(), w.number.asc()]), at([0, 3, 5, 7, 1, 2, 4, 6, 8])),
        (from(Word.select(|w| w.number).union_all(given.clone())), NUMBERS.to_vec()),
        (from(given), NUMBERS.to_vec()),
        (grouped, NUMBERS.to_vec()),
    ];
    for (query, expected) in cases {
        assert_eq!(db.all(&query).await.unwrap(), expected, "{query:?}");
        assert_eq!(db.all(query.clone().limit(4).offset(3)).await.unwrap(), expected[3..7], "{query:?}");
        for size in [1, 4] {
            assert_eq!(paged(db, &query, size).await, expected, "{query:?}");
        }
    }
    let whole = db.first(Word.filter(|w| w.number.between(7, HALF)).order_by(|w| w.number.desc())).await.unwrap();
    assert_eq!(whole.map(|word| word.record), rows().first().cloned());
}

async fn aggregates_and_windows_see_the_numbers(backend: Backend) {
    check_aggregates(&*words(backend).await).await;
}

async fn check_aggregates(db: &Db) {
    for (low, high) in [(0, u64::MAX), (1, 7), (7, HALF), (HALF + 1, u64::MAX)] {
        let within = || Word.filter(|w| w.number.between(low, high));
        let ends = db.one(within().select(|w| (w.number.min(), w.number.max()))).await.unwrap();
        assert_eq!(ends, (Some(low), Some(high)));
        let beside_another = db.one(within().select(|w| (w.number.max(), w.id.count()))).await.unwrap();
        assert_eq!(beside_another.0, Some(high));
    }
    gives(db, Word.filter(|w| w.number.eq(2)).select(|w| w.number.max()), "None").await;
    gives(db, Word.filter(|w| w.number.le(7)).select(|w| w.number.sum()), "Some(8)").await;
    fails(
        db,
        Word.filter(|w| w.number.is_in([1, u64::MAX])).select(|w| w.number.sum()),
        ErrorKind::InvalidValue,
        "range",
    )
    .await;
    let total = db.one(Word.select(|w| w.number.cast::<Decimal>().sum())).await.unwrap();
    assert_eq!(total, Some(NUMBERS.map(Decimal::from).into_iter().sum()));
    let mean = db.one(Word.filter(|w| w.number.is_in([0, HALF])).select(|w| w.number.avg())).await.unwrap();
    assert_eq!(mean, Some(2f64.powi(62)));

    let running = select(|q| {
        let word = q.from(Word);
        let so_far = q.window().order_by(word.number.asc());
        q.order_by(word.number.asc());
        (so_far.row_number(), so_far.min(word.number), so_far.max(word.number))
    });
    let expected: Vec<_> = (1..).zip(NUMBERS).map(|(place, number)| (place, Some(0), Some(number))).collect();
    assert_eq!(db.all(running).await.unwrap(), expected);
    gives(db, neighbours(7), "2, 2, 1").await;
    fails(db, neighbours(HALF), ErrorKind::InvalidValue, "range").await;
}

/// For each number up to `most`, how many of those are within one of it.
fn neighbours(most: u64) -> Select<i64> {
    select(|q| {
        let word = q.from(Word);
        q.filter(word.number.le(most));
        q.order_by(word.number.asc());
        q.window().order_by(word.number.asc()).range(-1..=1).count_rows()
    })
}

async fn arithmetic_is_exact_or_fails(backend: Backend) {
    check_arithmetic(&*words(backend).await).await;
}

async fn check_arithmetic(db: &Db) {
    type Operator = (fn(Expr<u64>, u64) -> Expr<u64>, fn(u64, u64) -> Option<u64>);
    let operators: [Operator; 5] = [
        (|a, b| a + b, u64::checked_add),
        (|a, b| a - b, u64::checked_sub),
        (|a, b| a * b, u64::checked_mul),
        (|a, b| a / b, u64::checked_div),
        (|a, b| a % b, u64::checked_rem),
    ];
    for a in [0, 7, HALF - 1, HALF, u64::MAX] {
        let row = || Word.filter(|w| w.number.eq(a));
        for (b, (in_sql, in_rust)) in [1, 10, HALF, u64::MAX].into_iter().flat_map(|b| operators.map(|op| (b, op))) {
            let query = row().select(|w| in_sql(w.number.into(), b));
            match in_rust(a, b) {
                Some(result) => assert_eq!(db.one(&query).await.unwrap(), result, "{a} and {b} in {query:?}"),
                None => fails(db, query, ErrorKind::InvalidValue, "").await,
            }
        }
        let casts = row().select(|w| (w.number.cast::<String>(), w.number.cast::<f64>(), w.number.abs()));
        assert_eq!(db.one(casts).await.unwrap(), (a.to_string(), a as f64, a));
        match (row().select(|w| w.number.cast::<i64>()), i64::try_from(a)) {
            (query, Ok(signed)) => assert_eq!(db.one(query).await.unwrap(), signed),
            (query, Err(_)) => fails(db, query, ErrorKind::InvalidValue, "range").await,
        }
    }
    let of_columns = db.all(in_order().select(|w| (w.other - w.number, w.other / w.number))).await.unwrap();
    let in_rust = |w: &Word| (w.other.map(|other| other - w.number), w.other.and_then(|o| o.checked_div(w.number)));
    assert_eq!(of_columns, rows().iter().map(in_rust).collect::<Vec<_>>());
}

async fn a_step_on_the_way_may_be_negative(backend: Backend) {
    check_negative_steps(&*words(backend).await).await;
}

async fn check_negative_steps(db: &Db) {
    let one = || Word.filter(|w| w.number.eq(1));
    let steps = one().select(|w| (w.number - 3 + 5, (w.number - 3).abs(), (w.number - 3).cast::<i64>()));
    gives(db, steps, "(3, 2, -2)").await;
    gives(db, one().select(|w| when(w.number.ge(3), w.number - 3).otherwise(0)), "0").await;
    keeps(db, |w| (w.number - 7).lt(1), |w| w.number < 8).await;
    keeps(db, |w| (w.number - 1).eq(u64::MAX), |_| false).await;
    let follows = |w: WordCols| Word.filter(|before| before.number.eq(w.number - 1)).exists();
    keeps(db, follows, |w| [1, HALF, HALF + 1].contains(&w.number)).await;
    assert_eq!(paged(db, &Word.order_by(|w| (w.number - 8).asc()).select(|w| w.number), 2).await, NUMBERS);
}

async fn statements_compute_across_the_halves(backend: Backend) {
    check_statements(&*words(backend).await).await;
}

async fn check_statements(db: &Db) {
    let raise = |from: u64| Word.filter(|w| w.number.eq(from)).update(|w| w.number.set(w.number + 3));
    assert_eq!(db.execute(raise(HALF - 1).returning(|w| w.number)).await.unwrap(), [HALF + 2]);
    assert_eq!(db.count(Word.filter(|w| w.number.eq(HALF + 2))).await.unwrap(), 1);
    assert_error(db.execute(raise(u64::MAX)).await, ErrorKind::InvalidValue, "range");
    let greatest = Word.order_by(|w| w.number.desc()).limit(1).delete().returning(|w| w.number);
    assert_eq!(db.execute(greatest).await.unwrap(), [u64::MAX]);
}

async fn keys_and_newtypes_are_unsigned_too(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    for number in [HALF, 1] {
        db.run(async |tx| tx.insert_key(FlakeId(number), &Flake { digest: Digest(number) }).await).await.unwrap();
        db.insert(&Slot { shard: number, place: 0 }).await.unwrap();
    }
    for order in [|f: FlakeCols| f.id.asc(), |f: FlakeCols| f.digest.asc()] {
        assert_eq!(paged(&db, &Flake.order_by(order).select(|f| f.id), 1).await, [FlakeId(1), FlakeId(HALF)]);
    }
    assert_eq!(db.one(Flake.select(|f| f.digest.max())).await.unwrap(), Some(Digest(HALF)));
    assert_eq!(db.all(Slot.order_by(|s| s.id.asc()).select(|s| s.shard)).await.unwrap(), [1, HALF]);
    let later = Slot.filter(|s| s.id.gt(SlotId(1, 0))).select(|s| s.shard);
    assert_eq!(db.all(later).await.unwrap(), [HALF]);
}

async fn an_index_serves_ranges_pages_and_extremes(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let many: Vec<Word> = (0..3_000).map(|number| Word { number, other: None }).collect();
    db.run(async |tx| tx.insert_many(&many).await).await.unwrap();
    script(&db, backend.pick("ANALYZE", "ANALYZE word", "ANALYZE TABLE word")).await;
    let ranges = [
        Word.filter(|w| w.number.eq(u64::MAX)).select(|w| w.other),
        Word.filter(|w| w.number.lt(5)).select(|w| w.other),
        Word.filter(|w| w.number.gt(2_995)).select(|w| w.other),
        Word.order_by(|w| w.number.desc()).limit(3).select(|w| w.other),
        Word.filter(|w| w.number.gt(1_000)).order_by(|w| w.number.asc()).limit(3).select(|w| w.other),
    ];
    let used = backend.pick("INDEX word_number_idx (number", "Index Cond", "\"key\": \"word_number_idx");
    let extreme = (Word.select(|w| w.number.max()), backend.pick(used, used, "optimized away"));
    for (query, sign) in ranges.map(|query| (query, used)).into_iter().chain([extreme]) {
        let plan = db.read(async |tx| tx.explain(&query).await).await.unwrap();
        assert!(plan.contains(sign) && !plan.contains("Seq Scan"), "{plan}");
    }
}

async fn check_handmade(backend: Backend, key: &str, sql_type: &str) {
    let db = backend.empty().await;
    script(&db, &format!("CREATE TABLE word (id {key} PRIMARY KEY, number {sql_type} NOT NULL, other {sql_type})"))
        .await;
    let db = filled(db).await;
    check_comparisons(&db).await;
    check_sorts(&db).await;
    check_aggregates(&db).await;
    check_arithmetic(&db).await;
    check_negative_steps(&db).await;
    check_statements(&db).await;
}

async fn an_unsigned_column_gives_the_same_answers(backend: Backend) {
    check_handmade(backend, "bigint AUTO_INCREMENT", "bigint unsigned").await;
}

async fn a_numeric_column_gives_the_same_answers(backend: Backend) {
    check_handmade(backend, "bigserial", "numeric(20)").await;
}
