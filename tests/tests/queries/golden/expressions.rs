//! Conditions, functions, values and lists.

use orm::query::{now, random};
use orm::{Checkmark, Uuid};
use serde_json::json;

use super::{Golden, Unusual};
use crate::support::*;

#[test]
fn conditions() {
    let mut golden = Golden::new("conditions");
    golden.query(
        "comparisons",
        Pet.filter(|p| {
            p.legs.eq(1)
                | p.legs.ne(2)
                | p.legs.lt(3)
                | p.legs.le(4)
                | p.legs.gt(5)
                | p.legs.ge(6)
                | p.legs.between(7, 8)
        }),
    );
    golden.query("NULL", Person.filter(|p| p.age.eq(None::<i64>) & p.age.ne(3) & p.city.is_not_null() & !p.age.gt(4)));
    golden.query("two optional columns", Person.filter(|p| p.boss_id.eq(p.id) | !(p.age.lt(p.age) & p.name.eq("a"))));
    golden.query("as values", Person.select(|p| (p.age.gt(1), p.name.eq("a"), !p.name.lt("b"), p.age.is_null())));
    golden.query("constants", Pet.filter(|_| true).filter(|_| false));
    golden.query("constants in a subquery", Person.filter(|_| Pet.filter(|_| false).exists()));
    golden.query("a long run", Pet.select(|p| any((0..60_i64).map(|legs| p.legs.eq(legs)))));
    golden.query("all", Pet.select(|p| all([p.legs.gt(1), p.legs.lt(5)])));
    golden.query(
        "booleans",
        Sample.select(|s| (!s.flag, s.flag & s.mark.eq(Checkmark::Active), s.mark.eq(Checkmark::Inactive))),
    );
    golden.query("case", Person.select(|p| when(p.age.gt(60), "old").when(p.age.gt(18), "grown").otherwise(p.name)));
    golden.query(
        "fallbacks",
        Person.select(|p| (p.age.unwrap_or(0), p.city.coalesce(p.name), p.name.filter(p.age.gt(1)))),
    );
    golden.query(
        "computed text",
        Person.select(|p| (p.name.lower().lt("m"), p.name.lower().eq("m"), p.name.lt(p.name.trim()))),
    );
    golden.query(
        "computed decimals",
        Sample.select(|s| ((s.price + 1).gt(s.price), s.price.eq(dec("12345678901234567.89")), s.price.lt(dec("1.5")))),
    );
    golden.query("a composite key", Pair.filter(|p| p.id.gt(PairId("a".into(), 1)) | p.id.eq(PairId("b".into(), 2))));
    golden.query("unusual columns", Unusual);
    golden.query(
        "unusual columns compared",
        Unusual.select(|u| {
            (
                u.mood.eq("ok"),
                u.mood.eq(u.code),
                u.mood.lt(u.mood),
                u.size.gt("m"),
                u.token.eq(Uuid::nil()),
                u.seen.lt(now()),
                u.seen.is_null(),
                u.mood.is_in(["a"]),
            )
        }),
    );
    golden.query(
        "unusual columns sorted",
        Unusual.order_by(|u| (u.mood.asc(), u.size.desc(), u.seen.asc())).select(|u| u.id),
    );
    golden.query("too deep", Pet.select(|p| (0..300).fold(p.legs + 1, |sum, _| sum + 1)));
    golden.check();
}

#[test]
fn functions() {
    let mut golden = Golden::new("functions");
    golden.query(
        "integers",
        Pet.select(|p| {
            (
                p.legs + 1,
                p.legs - p.legs,
                p.legs * p.legs,
                p.legs + p.legs,
                p.legs / 2,
                p.legs % p.legs,
                -p.legs,
                p.legs.abs(),
                p.legs.round(),
            )
        }),
    );
    golden.query(
        "floats",
        Sample.select(|s| {
            (
                s.ratio + s.ratio,
                s.ratio - 1.5,
                s.ratio * s.ratio,
                s.ratio / 2.0,
                -s.ratio,
                s.ratio.abs(),
                s.ratio.round(),
                s.ratio.floor(),
                s.ratio.ceil(),
                random(),
            )
        }),
    );
    golden.query(
        "decimals",
        Sample.select(|s| {
            (
                s.price + 1,
                s.price - s.price,
                s.price * 2,
                s.price / 3,
                s.price / s.price,
                -s.price,
                s.price.abs(),
                s.price.round(),
                s.price.round_to(1),
                s.price.floor(),
                s.price.ceil(),
            )
        }),
    );
    golden.query("division by zero", Pet.select(|p| p.legs / 0));
    golden.query(
        "casts",
        Sample.select(|s| {
            (
                s.flag.cast::<i64>(),
                s.ratio.cast::<i64>(),
                s.price.cast::<i64>(),
                s.small.cast::<i64>(),
                s.small.cast::<f64>(),
                s.small.cast::<orm::Decimal>(),
                s.price.cast::<String>(),
                s.day.cast::<String>(),
            )
        }),
    );
    golden.query(
        "searches for text",
        Pet.select(|p| {
            (p.name.contains("5%_!"), p.name.starts_with("a"), p.name.starts_with("a*"), p.name.ends_with("z"))
        }),
    );
    golden.query(
        "searches for a column",
        Person.select(|p| {
            (
                p.name.contains(p.city),
                p.name.starts_with(p.city),
                p.name.ends_with(p.city),
                p.name.like("a%"),
                p.name.ilike("A%"),
            )
        }),
    );
    golden.query(
        "text",
        Person.select(|p| {
            (
                p.name.concat(p.city),
                p.name.replace("a", "b"),
                p.name.replace("a", p.city),
                p.name.lower(),
                p.name.upper(),
                p.name.trim(),
                p.name.trim_start(),
                p.name.trim_end(),
            )
        }),
    );
    golden.query(
        "parts of text",
        Pet.select(|p| {
            (p.name.length(), p.name.left(2), p.name.right(2), p.name.substring(1, 2), p.name.parse_int(), p.legs.chr())
        }),
    );
    golden.query(
        "parts of dates",
        Sample.select(|s| {
            (
                s.day.year(),
                s.day.month(),
                s.day.day(),
                s.day.weekday(),
                s.at.date(),
                s.at.start_of_week(),
                s.at.start_of_month(),
                s.at.start_of_year(),
            )
        }),
    );
    golden.query(
        "parts of times",
        Sample.select(|s| {
            (s.at.hour(), s.at.minute(), s.at.second(), s.clock.hour(), s.clock.minute(), s.clock.second())
        }),
    );
    golden.query(
        "spans",
        Sample.select(|s| {
            (
                s.day.add_days(1),
                s.at.add_days(2),
                s.at.add_seconds(3),
                s.day.days_since(s.day),
                now().seconds_since(s.at),
                !s.day.add_days(1).gt(s.day),
            )
        }),
    );
    golden.check();
}

#[test]
fn json() {
    let mut golden = Golden::new("json");
    golden.query("parts", Sample.select(|s| (s.doc.get("a\"b"), s.doc.at(1), s.doc.has_key("a"), s.doc.json_length())));
    golden.query(
        "scalars",
        Sample.select(|s| {
            (s.doc.json_as::<String>(), s.doc.json_as::<bool>(), s.doc.json_as::<i64>(), s.doc.json_as::<f64>())
        }),
    );
    golden.query(
        "removals",
        Sample.select(|s| (s.doc.remove_key("a"), s.doc.remove_at(0), s.doc.remove_path(&["a", "b"]))),
    );
    golden.query("a key with a dash", Sample.select(|s| s.doc.get("-a")));
    golden.query("contains", Sample.select(|s| s.doc.json_contains(json!({"a": 1}))));
    golden.query("merge", Sample.select(|s| s.doc.json_merge(json!({"a": 1}))));
    golden.query("equality", Sample.select(|s| s.doc.eq(json!([1, 2.5]))));
    golden.query("no greatest", Sample.select(|s| s.doc.max()));
    golden.check();
}

#[test]
fn values_and_lists() {
    let mut golden = Golden::new("values");
    let [s, ..] = sample_rows();
    let row = (
        true,
        1_i64,
        0.5,
        s.price,
        "text".to_owned(),
        s.bytes.clone(),
        s.day,
        s.clock,
        s.at,
        s.uid,
        json!([0.9999999999999999]),
    );
    golden.query(
        "every kind",
        select(|_| {
            (
                val(true),
                val(1_i64),
                val(0.5),
                val(s.price),
                val("text"),
                val(s.bytes.clone()),
                val(s.day),
                val(s.clock),
                val(s.at),
                val(s.uid),
                val(json!(1)),
            )
        }),
    );
    golden.query(
        "NULLs",
        select(|_| {
            (
                val(None::<i64>),
                val(None::<f64>),
                val(None::<orm::Decimal>),
                val(None::<String>),
                val(None::<Uuid>),
                val(s.doc.clone().filter(|_| false)),
            )
        }),
    );
    golden.query("long text and bytes", select(|_| (val("x".repeat(20_000)), val(vec![7_u8; 20_000]))));
    golden.query("NaN", Sample.filter(|s| s.ratio.eq(f64::NAN)).select(|s| s.id));
    golden.query("infinity", select(|_| val(f64::INFINITY)));
    golden.query("NUL in text", select(|_| val("a\0")));
    golden.query("NUL in JSON", select(|_| val(json!("a\0"))));
    golden.query("an escaped backslash in JSON", select(|_| val(json!("\\u0000"))));
    let ancient = orm::jiff::civil::date(0, 1, 1);
    golden.query("a date before year 1", select(|_| val(ancient)));
    golden.query("a time before year 1", select(|_| val(ancient.at(1, 0, 0, 0))));
    golden.query("an instant before year 1", select(|_| val(orm::jiff::Timestamp::MIN)));
    golden.query("rows of every kind", values([row]));
    golden.query("rows with long text", values([("x".repeat(300), vec![1_u8; 130])]));
    golden.query("rows with NaN", values([f64::NAN]));
    golden.query("no rows", values(Vec::<i64>::new()));
    golden.query(
        "short lists",
        Person.select(|p| (p.name.is_in(["a", "b"]), p.age.not_in([1, 2]), p.age.is_in(Vec::<i64>::new()))),
    );
    golden.query(
        "lists with NULL",
        Person
            .select(|p| (p.age.is_in([Some(1), None]), (p.age + 1).is_in([Some(1), None]), p.age.is_in([None::<i64>]))),
    );
    golden.query("a list with NUL", Person.select(|p| p.name.is_in(["a\0"])));
    for length in [500, 501, 2000, 2001_i64] {
        golden.query(&format!("a list of {length}"), Pet.select(|p| p.legs.is_in(0..length)));
    }
    golden.query("many lists", Pet.select(|p| any((0..90).map(|_| p.legs.is_in(0..400_i64)))));
    golden.query("too many values", Pet.select(|p| any((0..40_000_i64).map(|legs| p.legs.eq(legs)))));
    for length in [2, 1001] {
        let keys = (0..length).map(|number| PairId("a".into(), number));
        golden.query(&format!("{length} composite keys"), Pair.filter(|p| p.id.is_in(keys)));
    }
    golden.check();
}
