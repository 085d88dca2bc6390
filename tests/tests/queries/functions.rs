//! Numbers, text, times and JSON.

use orm::jiff::civil::{Date, DateTime};
use orm::jiff::{SignedDuration, Timestamp};
use orm::query::{Expr, Projection, Select, now, random};
use orm::{Decimal, Uuid};
use orm_tests::script;
use serde_json::json;

use crate::support::*;

every_backend!(
    integer_arithmetic_truncates_and_never_wraps,
    a_value_keeps_its_type_with_no_column_beside_it,
    decimal_arithmetic_is_exact,
    rounding_and_casts_agree,
    text_functions_count_characters,
    case_and_coalesce_have_the_right_nullness,
    dates_have_parts_and_arithmetic,
    json_paths_keep_types_apart,
    a_json_key_with_a_dash_is_found_or_refused,
    json_operators_mean_what_postgres_means,
);
quirk_of!(postgres: a_date_past_the_last_is_on_one_side_of_a_condition);
quirk_of!(sqlite: times_in_other_layouts_compare_as_times);
quirk_of!(postgres: columns_of_other_postgres_types_work_as_text);

fn each<P: Projection>(selected: impl FnOnce(SampleCols) -> P) -> Select<P::Row> {
    Sample.order_by(|s| s.id.asc()).select(selected)
}

fn int(number: i64) -> Expr<i64> {
    val(number)
}

async fn integer_arithmetic_truncates_and_never_wraps(backend: Backend) {
    let db = samples(backend).await;
    gives(
        &db,
        each(|s| (s.small / 2, s.small % 2, -s.small, s.small.abs())),
        "(-3, -1, 7, 7), (1, 0, -2, 2), (1073741823, 1, -2147483647, 2147483647)",
    )
    .await;
    gives(&db, each(|s| s.small.cast::<i64>() / (s.small.cast::<i64>() - 2)), "Some(0), None, Some(1)").await;
    gives(&db, each(|s| (s.small + s.small).gt(s.small)), "false, true, true").await;
    is(&db, int(1) / int(0), "None").await;
    is(&db, int(1) % int(0), "None").await;
    is(&db, int(1) + None, "None").await;
    is(&db, 1.0 / val(0.0), "None").await;
    is(&db, val(1.0) / 8.0, "0.125").await;
    fails(&db, each(|s| s.small / 0), ErrorKind::InvalidValue, "divides by zero").await;
    fails(&db, each(|s| s.small + 1), ErrorKind::InvalidValue, "out of range").await;
    for overflow in [int(i64::MAX) + 1, int(i64::MIN) - 1, int(1 << 32) * (1 << 32), -int(i64::MIN), int(i64::MIN) / -1]
    {
        fails(&db, Sample.filter(|_| overflow.gt(0)), ErrorKind::InvalidValue, "").await;
    }
}

async fn a_value_keeps_its_type_with_no_column_beside_it(backend: Backend) {
    let db = people(backend).await;
    is(&db, int(1 << 53) + int(1), "9007199254740993").await;
    is(&db, val(dec("0.1")) + val(dec("0.2")), "0.3").await;
    let least = Person.select(|_| (val("text").min(), int(i64::MAX).min(), val(true).max()));
    gives(&db, least, "(Some(text), Some(9223372036854775807), Some(true))").await;
    gives(&db, Person.select(|_| val(None::<i64>).count_distinct()), "0").await;

    // A short value first, since a server may size a column by it.
    for length in [1, 20_000, 70_000] {
        let (text, bytes) = ("é".repeat(length), vec![0xff_u8; length]);
        let row = || select(|_| (val(text.clone()), val(bytes.clone())));
        assert!(db.all(row().union(row())).await.unwrap() == [(text.clone(), bytes.clone())], "{length}");
    }
}

async fn decimal_arithmetic_is_exact(backend: Backend) {
    let db = samples(backend).await;
    gives(
        &db,
        each(|s| (s.price + dec("0.2"), s.price * 3, -s.price)),
        "(0.3, 0.3, -0.1), (9.7, 28.5, -9.5), (10.4, 30.6, -10.2)",
    )
    .await;
    gives(&db, each(|s| s.price / 3), "0.033333333333, 3.166666666667, 3.4").await;
    gives(&db, each(|s| s.price / (s.price - dec("9.5"))), "Some(-0.010638297872), None, Some(14.571428571429)").await;
    gives(&db, each(|s| (s.price + dec("0.2")).eq(dec("0.3"))), "true, false, false").await;
    // These sums have more digits than a float.
    let long = |s: SampleCols| s.price + 12_345_678_901_234_560;
    gives(
        &db,
        Sample.order_by(|s| long(s).desc()).select(long),
        "12345678901234570.2, 12345678901234569.5, 12345678901234560.1",
    )
    .await;
    gives(&db, each(|s| long(s).lt(12_345_678_901_234_570)), "true, true, false").await;
    let totals = Sample.select(|s| (s.price.sum(), s.price.avg(), long(s).min(), (-long(s)).min()));
    gives(&db, totals, "(Some(19.8), Some(6.6), Some(12345678901234560.1), Some(-12345678901234570.2))").await;

    db.execute(Sample.update(|s| s.price.set(s.price / 4))).await.unwrap();
    gives(&db, each(|s| s.price), "0.03, 2.38, 2.55").await;
}

async fn rounding_and_casts_agree(backend: Backend) {
    let db = samples(backend).await;
    let rounded = |number: Expr<Decimal>| {
        select(|_| (number.clone().round(), number.clone().round_to(1), number.clone().floor(), number.ceil()))
    };
    gives(&db, rounded(val(dec("2.5"))), "(3, 2.5, 2, 3)").await;
    gives(&db, rounded(val(dec("-2.25"))), "(-2, -2.3, -3, -2)").await;
    gives(
        &db,
        select(|_| (val(2.5).round(), val(-3.5).round(), val(-0.5).floor(), val(0.5).ceil())),
        "(2.0, -4.0, -1.0, 1.0)",
    )
    .await;
    gives(
        &db,
        each(|s| (s.price.cast::<i64>(), s.price.cast::<f64>(), s.price.cast::<String>())),
        "(0, 0.1, 0.1), (9, 9.5, 9.5), (10, 10.2, 10.2)",
    )
    .await;
    gives(
        &db,
        each(|s| (s.flag.cast::<i64>(), s.day.cast::<String>())),
        "(None, 1969-12-31), (Some(0), 2024-02-29), (Some(1), 2024-12-31)",
    )
    .await;
    is(&db, val(-2.9).cast::<i64>(), "-2").await;
    is(&db, val(4e18).cast::<i64>(), "4000000000000000000").await;
    is(&db, val(dec("100")).cast::<String>(), "100").await;
    is(&db, int(-7).cast::<String>(), "-7").await;
    is(&db, int(7).cast::<f64>() / 2.0, "3.5").await;
    is(&db, int(i64::MAX).cast::<Decimal>() + 1, "9223372036854775808").await;
    is(&db, val(Uuid::max()).cast::<String>(), "ffffffff-ffff-ffff-ffff-ffffffffffff").await;
    fails(&db, each(|s| s.ratio.cast::<i64>()), ErrorKind::InvalidValue, "").await;
    gives(&db, each(|s| s.id.stored() * 2), "2, 4, 6").await;
    assert!(db.all(each(|_| random())).await.unwrap().iter().all(|number| (0.0..1.0).contains(number)));
}

async fn text_functions_count_characters(backend: Backend) {
    let db = backend.empty().await;
    let text = || val(" Éa😀ßΣ ");
    gives(&db, select(|_| (text().lower(), text().upper(), text().length())), "( éa😀ßσ ,  ÉA😀ßΣ , 7)").await;
    gives(&db, select(|_| (text().trim(), text().trim_start(), text().trim_end())), "(Éa😀ßΣ, Éa😀ßΣ ,  Éa😀ßΣ)").await;
    gives(&db, select(|_| (text().left(2), text().right(4), text().substring(2, 2))), "( É, 😀ßΣ , a😀)").await;
    gives(
        &db,
        select(|_| (text().right(0), text().right(u32::MAX), text().substring(u32::MAX, u32::MAX))),
        "(,  Éa😀ßΣ , )",
    )
    .await;
    gives(
        &db,
        select(|_| (val("aAa").replace("a", "bb"), val("a").replace("", "b"), val("a").replace("", None))),
        "(bbAbb, a, None)",
    )
    .await;
    gives(&db, select(|_| (val("a").concat("b"), val("a").concat(None), int(0x1F600).chr())), "(ab, None, 😀)").await;
    for (text, number) in [
        ("-12", "Some(-12)"),
        ("+7", "Some(7)"),
        ("", "None"),
        ("1x", "None"),
        (" 1", "None"),
        ("1\n", "None"),
        ("1234567890123456789", "None"),
    ] {
        is(&db, val(text).parse_int(), number).await;
    }
}

async fn case_and_coalesce_have_the_right_nullness(backend: Backend) {
    let db = people(backend).await;
    let labelled: Select<(String, Option<i64>, String, Option<String>)> = Person.order_by(|p| p.id.asc()).select(|p| {
        (
            when(p.age.gt(36), "old").when(!p.age.gt(36) & p.city.eq("Lima"), p.name).otherwise("other"),
            when(p.city.eq("Oslo"), 1_i64).otherwise(None),
            p.city.unwrap_or(p.name),
            p.city.filter(p.age.eq(35)).coalesce(p.city.lower()),
        )
    });
    let expected = "(old, Some(1), Oslo, Some(oslo)), (other, Some(1), Oslo, Some(Oslo)), (other, None, Cy, None), (Dee, None, Lima, Some(Lima))";
    gives(&db, labelled, expected).await;
    let known: Select<i64> = select(|q| {
        let person = q.from(Person);
        q.order_by(person.id.asc());
        q.non_null(person.age)
    });
    gives(&db, known, "40, 35, 35").await;
}

async fn dates_have_parts_and_arithmetic(backend: Backend) {
    let db = samples(backend).await;
    let calendar = "(1969, 12, 31, 3), (2024, 2, 29, 4), (2024, 12, 31, 2)";
    gives(&db, each(|s| (s.at.year(), s.at.month(), s.at.day(), s.at.weekday())), calendar).await;
    gives(&db, each(|s| (s.day.year(), s.day.month(), s.day.day(), s.day.weekday())), calendar).await;
    let clock = "(1, 2, 3), (12, 30, 0), (23, 59, 59)";
    gives(&db, each(|s| (s.at.hour(), s.at.minute(), s.at.second())), clock).await;
    gives(&db, each(|s| (s.clock.hour(), s.clock.minute(), s.clock.second())), clock).await;
    let starts = "(1969-12-29, 1969-12-01, 1969-01-01), (2024-02-26, 2024-02-01, 2024-01-01), (2024-12-30, 2024-12-01, 2024-01-01)";
    gives(&db, each(|s| (s.at.start_of_week(), s.at.start_of_month(), s.day.start_of_year())), starts).await;
    gives(&db, each(|s| s.at.date().eq(s.day) & s.day.add_days(1).gt(s.day)), "true, true, true").await;
    gives(&db, each(|s| s.day.add_days(1)), "1970-01-01, 2024-03-01, 2025-01-01").await;
    gives(
        &db,
        each(|s| s.at.add_days(-365).add_seconds(1)),
        "1968-12-31T01:02:04.000004Z, 2023-03-01T12:30:01Z, 2024-01-02T00:00:00.999999Z",
    )
    .await;
    let (day, at) = (parse::<Date>("2024-03-01"), parse::<Timestamp>("2024-12-31T23:59:58Z"));
    gives(
        &db,
        each(|s| (s.day.days_since(day), s.at.seconds_since(at))),
        "(-19784, -1735772274), (-1, -26479798), (305, 1)",
    )
    .await;
    is(&db, val(parse::<DateTime>("2024-01-01T00:00:00.5")).add_seconds(-1), "2023-12-31T23:59:59.5").await;
    is(&db, val(parse::<Date>("2024-12-30")).start_of_week(), "2024-12-30").await;
    let database_time = db.one(select(|_| now())).await.unwrap();
    assert!(Timestamp::now().duration_since(database_time).abs() < SignedDuration::from_mins(10));
}

async fn json_paths_keep_types_apart(backend: Backend) {
    let db = samples(backend).await;
    let read = |index| {
        Sample.filter(|s| s.small.lt(0)).select(|s| {
            let item = || s.doc.get("a").get("b").at(index);
            (
                item().json_as::<i64>(),
                item().json_as::<f64>(),
                item().json_as::<String>(),
                item().json_as::<bool>(),
                item().is_null(),
            )
        })
    };
    gives(&db, read(0), "(Some(1), Some(1.0), None, None, false)").await;
    gives(&db, read(1), "(None, Some(2.5), None, None, false)").await;
    gives(&db, read(2), "(None, None, Some(x\\é), None, false)").await;
    gives(&db, read(3), "(None, None, None, Some(true), false)").await;
    gives(&db, read(4), "(None, None, None, None, false)").await;
    gives(&db, read(5), "(None, None, None, None, true)").await;
    gives(&db, each(|s| s.doc.get("odd \"key\".").json_as::<i64>()), "Some(7), None, None").await;
    gives(
        &db,
        each(|s| (s.doc.has_key("a"), s.doc.has_key("text"), s.doc.at(0).is_null())),
        "(true, false, true), (false, false, true), (false, false, true)",
    )
    .await;
    gives(
        &db,
        each(|s| (s.doc.get("a").get("b").json_length(), s.doc.json_length())),
        "(Some(5), None), (None, None), (None, None)",
    )
    .await;
    gives(&db, each(|s| s.doc.json_as::<String>().eq("text")), "false, true, false").await;
    let removed = db
        .all(each(|s| (s.doc.remove_key("a"), s.doc.get("a").get("b").remove_at(2), s.doc.remove_at(0).is_null())))
        .await;
    let expected = [
        (Some(json!({"odd \"key\".": 7})), Some(json!([1, 2.5, true, null])), false),
        (Some(json!("text")), None, false),
        (None, None, true),
    ];
    assert_eq!(removed.unwrap(), expected);
    let pruned =
        select(|_| val(json!({"a": {"b": 1, "c": [2]}})).remove_path(&["a", "b"]).remove_path(&["a", "c", "0"]));
    assert_eq!(db.one(pruned).await.unwrap(), json!({"a": {"c": [2]}}));
}

async fn json_operators_mean_what_postgres_means(backend: Backend) {
    let db = samples(backend).await;
    let holds = |part| each(|s| s.doc.json_contains(part));
    let merged = select(|_| {
        (val(json!({"a": 1, "b": {"c": 1}})).json_merge(json!({"b": {}})), val(json!([1])).json_merge(json!(2)))
    });
    if backend == Backend::MySql {
        fails(&db, holds(json!({})), ErrorKind::Unsupported, "json_contains").await;
        return fails(&db, merged, ErrorKind::Unsupported, "json_merge").await;
    }
    gives(&db, holds(json!({"a": {"b": [true, 1]}})), "true, false, false").await;
    gives(&db, holds(json!({"a": {"b": 1}})), "false, false, false").await;
    gives(&db, each(|s| s.doc.get("a").get("b").json_contains(json!(1.0))), "true, false, false").await;
    assert_eq!(db.one(merged).await.unwrap(), (json!({"a": 1, "b": {}}), json!([1, 2])));
}

mod foreign {
    orm::schema! {
        Event
            at UTCTime !anylayout
        Host
            address Text sqltype=inet
            token UUID sqltype=varchar(36)
    }
}

async fn times_in_other_layouts_compare_as_times(backend: Backend) {
    use foreign::Event;
    let db = backend.empty().await;
    script(
        &db,
        "CREATE TABLE event (id INTEGER PRIMARY KEY, at); INSERT INTO event (at) VALUES
        ('2024-01-01 12:00:00'), ('2024-01-01T13:00:00+02:00'), ('2024-01-01T12:00:00.000Z'), (1704067200)",
    )
    .await;
    gives(
        &db,
        Event.order_by(|e| (e.at.asc(), e.id.asc())).select(|e| (e.id.stored(), e.at.hour())),
        "(4, 0), (2, 11), (1, 12), (3, 12)",
    )
    .await;
    assert_eq!(db.count(Event.filter(|e| e.at.eq(parse::<Timestamp>("2024-01-01T12:00:00Z")))).await.unwrap(), 2);
    gives(&db, Event.select(|e| e.at.count_distinct()), "3").await;
    let distinct = select(|q| {
        q.distinct();
        q.from(Event).at
    });
    assert_eq!(db.all(distinct).await.unwrap().len(), 3);
}

async fn columns_of_other_postgres_types_work_as_text(backend: Backend) {
    use foreign::Host;
    let db = backend.migrated(&foreign::SCHEMA).await;
    db.insert(&Host { address: "10.0.0.0/8".into(), token: Uuid::max() }).await.unwrap();
    let found =
        Host.filter(|h| h.address.eq("10.0.0.0/8") & h.address.is_in(["10.0.0.0/8"]) & h.address.starts_with("10."));
    assert_eq!(
        db.one(found.filter(|h| h.token.eq(Uuid::max()) & h.token.is_in([Uuid::max()]))).await.unwrap().token,
        Uuid::max()
    );
    db.execute(Host.update(|h| h.address.set(h.address.replace("10.", "11.")))).await.unwrap();
    let grouped = select(|q| {
        let host = q.from(Host);
        q.distinct();
        q.group_by(host.address, |g, address| {
            g.order_by(address.asc());
            (address, count_rows())
        })
    });
    gives(&db, grouped, "(11.0.0.0/8, 1)").await;
}

async fn a_json_key_with_a_dash_is_found_or_refused(backend: Backend) {
    let db = backend.empty().await;
    let member = val(json!({"-a": 1, "b-": 2}));
    is(&db, member.clone().get("b-").json_as::<i64>(), "Some(2)").await;
    let dashed = select(|_| member.get("-a").json_as::<i64>());
    match db.dialect() {
        Dialect::MariaDb => fails(&db, dashed, ErrorKind::Unsupported, "starts with `-`").await,
        _ => gives(&db, dashed, "Some(1)").await,
    }
}

async fn a_date_past_the_last_is_on_one_side_of_a_condition(backend: Backend) {
    let db = samples(backend).await;
    db.execute(Sample.update(|s| s.day.set(Date::MAX))).await.unwrap();
    let is_later = |s: SampleCols| s.day.add_days(1).gt(Date::MAX);
    assert_eq!(db.count(Sample.filter(is_later)).await.unwrap(), 3);
    assert_eq!(db.count(Sample.filter(|s| !is_later(s))).await.unwrap(), 0);
}
