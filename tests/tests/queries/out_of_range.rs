//! A result that its type cannot hold is an error, never NULL or another value.

use orm::jiff::Timestamp;
use orm::jiff::civil::{Date, DateTime};

use crate::support::*;

every_backend!(
    no_subtraction_wraps_around,
    a_time_cannot_be_moved_out_of_range,
    a_number_that_is_no_character_is_refused
);

async fn no_subtraction_wraps_around(backend: Backend) {
    let db = tallies(backend, &[("a", i64::MIN, 0)]).await;
    let overflows =
        [Tally.select(|t| t.misses - t.hits), Tally.select(|t| 0 - t.hits), Tally.select(|t| t.misses - i64::MIN)];
    for query in overflows {
        fails(&db, query, ErrorKind::InvalidValue, "range").await;
    }
    let edges = Tally.select(|t| (t.hits - t.misses, t.misses - 1 - t.hits, t.hits - i64::MIN));
    assert_eq!(db.one(edges).await.unwrap(), (i64::MIN, i64::MAX, 0));
}

async fn a_time_cannot_be_moved_out_of_range(backend: Backend) {
    let db = people(backend).await;
    let (first, last) = (parse::<Date>("0001-01-01"), parse::<Date>("9999-12-31"));
    let (start, moment) = (parse::<DateTime>("0001-01-01T00:00:00"), parse::<Timestamp>("2024-01-01T00:00:00.5Z"));
    let of_ada = || Person.filter(|p| p.id.eq(ADA));
    let is_null = [
        of_ada().select(|_| val(last).add_days(1).nullable().is_null()),
        of_ada().select(|_| val(first).add_days(-1).nullable().is_null()),
        of_ada().select(|_| val(start).add_seconds(-1).nullable().is_null()),
        of_ada().select(|p| val(last).add_days(p.age).is_null()),
        of_ada().select(|p| val(moment).add_days(p.age * 100_000).add_seconds(1).is_null()),
    ];
    for query in is_null {
        match db.dialect() {
            // Its own range is wider.
            Dialect::Postgres => gives(&db, query, "false").await,
            _ => fails(&db, query, ErrorKind::InvalidValue, "out of range").await,
        }
    }
    is(&db, val(last).add_days(-1).add_days(1), "9999-12-31").await;
    is(&db, val(start).add_seconds(1).add_seconds(-1), "0001-01-01T00:00:00").await;
    let by_age = Person.order_by(|p| p.id.asc()).limit(3).select(|p| val(moment).add_days(-p.age).add_seconds(1));
    gives(&db, by_age, "Some(2023-11-22T00:00:01.5Z), Some(2023-11-27T00:00:01.5Z), None").await;
}

async fn a_number_that_is_no_character_is_refused(backend: Backend) {
    let db = backend.empty().await;
    for number in [-1_i64, 0xd800, 0x11_0000, 0x41_0000_0041] {
        fails(&db, select(|_| val(number).chr()), ErrorKind::InvalidValue, "").await;
    }
    is(&db, val(0x1f600_i64).chr(), "😀").await;
}
