//! `Inet`, `Interval` and `Range`.

use std::ops::Bound::{Excluded, Included};

use orm::jiff::Timestamp;
use orm::jiff::civil::{DateTime, date};
use orm::{Decimal, ErrorKind, Inet, Interval, Range, sql};
use orm_tests::{Backend, every_backend, quirk_of};

use super::{assert_kept, assert_refused, parsed};

orm::schema! {
    Host
        place Int
        value Inet
        Unique Place place
}

mod only_postgres {
    orm::schema! {
        Pause
            place Int
            value Interval
            Unique Place place
        Pauses
            place Int
            value (Array Interval)
            Unique Place place
        Seats
            place Int
            value (Range Int32)
            Unique Place place
        Serials
            place Int
            value (Range Int) Maybe
            Unique Place place
        Prices
            place Int
            value (Range Decimal)
            Unique Place place
        Stay
            place Int
            value (Range Day)
            Unique Place place
        Shift
            place Int
            value (Range LocalTime)
            Unique Place place
        Booking
            place Int
            value (Range UTCTime)
            Unique Place place
    }
}
use only_postgres::*;

async fn an_address_is_kept_everywhere_and_ordered_on_postgres(backend: Backend) {
    let db = backend.migrated(&self::SCHEMA).await;
    let sorted = ["9.0.0.1", "10.0.0.1/8", "10.0.0.1", "::1", "::1.2.3.4", "::ffff:1.2.3.4", "2001:db8::/32"];
    let addresses = parsed::<Inet, 7>(sorted);
    assert_kept!(db, Host, HostPlace, addresses);
    let ordered = db.all(Host.order_by(|h| h.value.asc()).select(|h| h.value)).await;
    match backend {
        Backend::Postgres => assert_eq!(ordered.unwrap(), addresses),
        Backend::Sqlite | Backend::MySql => assert_refused(ordered, ErrorKind::Unsupported, &["Inet"]),
    }
}

async fn intervals_and_ranges_are_refused_where_there_are_none(backend: Backend) {
    let planned = backend.empty().await.plan(&only_postgres::SCHEMA).await;
    match backend {
        Backend::Postgres => assert!(!planned.unwrap().is_empty()),
        Backend::Sqlite | Backend::MySql => {
            assert_refused(planned, ErrorKind::Unsupported, &["Pause.value", "Interval"])
        }
    }
}

const INTERVALS: [Interval; 6] = [
    Interval::new(0, 0, 0),
    Interval::new(14, 3, 14_706_500_000),
    Interval::new(-14, 3, -1),
    Interval::new(0, -3, -3_600_000_000),
    Interval::new(i32::MAX, i32::MIN, i64::MAX),
    Interval::new(-1, 0, 0),
];

async fn an_interval_is_kept_part_by_part_in_every_style(backend: Backend) {
    let db = backend.migrated(&only_postgres::SCHEMA).await;
    assert_kept!(db, Pause, PausePlace, INTERVALS);
    assert_kept!(db, Pauses, PausesPlace, [vec![], INTERVALS.to_vec(), vec![INTERVALS[2]]]);
    assert_eq!(db.count(Pauses.filter(|p| p.value.has(INTERVALS[1]))).await.unwrap(), 1);
    for style in ["postgres_verbose", "sql_standard", "iso_8601"] {
        let read = db.run(async |tx| {
            tx.execute(sql!("SELECT set_config('IntervalStyle', {style}, true)")).await?;
            tx.upsert_many(PausePlace, (0..).zip(INTERVALS).map(|(place, value)| Pause { place, value })).await?;
            tx.all(Pause.order_by(|p| p.place.asc()).select(|p| p.value)).await
        });
        assert_eq!(read.await.unwrap(), INTERVALS, "{style}");
    }
    let longer = Pause.filter(|p| p.value.gt(Interval::new(0, 9, 0))).order_by(|p| p.value.asc()).select(|p| p.place);
    assert_eq!(db.all(longer).await.unwrap(), [1, 4]);
}

async fn a_range_of_each_type_is_kept(backend: Backend) {
    let db = backend.migrated(&only_postgres::SCHEMA).await;
    let seats = [Range::empty(), Range::from(..), Range::from(1..=4), Range::from(i32::MIN..i32::MAX)];
    Box::pin(async { assert_kept!(db, Seats, SeatsPlace, seats) }).await;
    let serials = [Some(Range::from(..-5_i64)), None, Some(Range::from(i64::MAX..))];
    Box::pin(async { assert_kept!(db, Serials, SerialsPlace, serials) }).await;
    let [low, high] = parsed::<Decimal, 2>(["-0.50", "100"]);
    let prices = [Range::from(low..high), Range::new(Excluded(low), Included(high)), Range::from(low..=low)];
    Box::pin(async { assert_kept!(db, Prices, PricesPlace, prices) }).await;
    let stays = [Range::from(date(2024, 2, 28)..=date(2024, 2, 29)), Range::from(date(-43, 3, 15)..)];
    Box::pin(async { assert_kept!(db, Stay, StayPlace, stays) }).await;
    let [start, end] = parsed::<DateTime, 2>(["2024-01-01T09:00", "2024-01-01T17:00:00.000001"]);
    Box::pin(async { assert_kept!(db, Shift, ShiftPlace, [Range::from(start..end), Range::from(..=end)]) }).await;
    let [start, end] = parsed::<Timestamp, 2>(["1969-12-31T23:59:59.5Z", "2024-01-01T17:00:00.123456789Z"]);
    Box::pin(async { assert_kept!(db, Booking, BookingPlace, [Range::from(start..end), Range::from(start..)]) }).await;

    assert_eq!(db.count(Booking.filter(|b| sql!("{b.value} && {}", Range::from(end..)))).await.unwrap(), 1);
    let endless = Seats { place: 9, value: Range::from(0..=i32::MAX) };
    assert_refused(db.insert(&endless).await, ErrorKind::InvalidValue, &["Seats.value"]);
    db.execute(sql!("UPDATE stay SET value = '[2024-01-01,infinity)'")).await.unwrap();
    assert_refused(db.all(Stay).await, ErrorKind::InvalidValue, &["Stay.value", "infinite"]);
}

#[test]
fn text_that_is_no_such_value_is_an_error() {
    for text in ["", "10.0.0.1/33", "10.0.0.1/+8", "10.0.0", "::1/129"] {
        assert_refused(text.parse::<Inet>(), ErrorKind::InvalidValue, &[]);
    }
    for text in ["", "P", "P1.5D", "PT0.0000001S", "P99999999999Y", "1 fortnight", "é"] {
        assert_refused(text.parse::<Interval>(), ErrorKind::InvalidValue, &[]);
    }
    for text in ["", "[", "[1]", "1,2", "[a,2)", "[1,99999999999)"] {
        assert_refused(text.parse::<Range<i32>>(), ErrorKind::InvalidValue, &[]);
    }
}

every_backend!(
    an_address_is_kept_everywhere_and_ordered_on_postgres,
    intervals_and_ranges_are_refused_where_there_are_none
);
quirk_of!(postgres: an_interval_is_kept_part_by_part_in_every_style, a_range_of_each_type_is_kept);
