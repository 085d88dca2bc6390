//! Aggregates, groups and windows.

use super::Golden;
use crate::support::*;

#[test]
fn aggregates_and_windows() {
    let mut golden = Golden::new("aggregates");
    golden.query(
        "of integers",
        Pet.select(|p| {
            (
                count_rows(),
                p.legs.count(),
                p.legs.count_distinct(),
                p.legs.sum(),
                p.legs.sum_distinct(),
                p.legs.avg(),
                p.legs.avg_distinct(),
                p.legs.min(),
                p.legs.max(),
            )
        }),
    );
    golden.query(
        "of other numbers",
        Sample.select(|s| {
            (s.ratio.sum(), s.ratio.avg(), s.price.sum(), s.price.avg(), s.price.min(), (s.price + 1).max())
        }),
    );
    golden.query(
        "extremes",
        Sample.select(|s| (s.flag.min(), s.flag.max(), s.uid.min(), s.bytes.max(), s.day.cast::<String>().min())),
    );
    golden.query("joined text", Pet.select(|p| p.name.string_agg(", ", p.name.desc())));
    golden.query("collected", Sample.select(|s| (s.bytes.array_agg(()), s.day.array_agg(s.id.asc()))));
    golden.query("over a limit", Pet.order_by(|p| p.name.asc()).limit(3).select(|p| p.legs.sum()));
    golden.query("of an outer column", Person.select(|p| Pet.select(|_| p.age.max()).scalar()));
    golden.query(
        "groups",
        select(|q| {
            let p = q.from(Person);
            q.group_by((p.city, p.age + 1), |g, (city, age)| {
                g.having(count_rows().gt(1) & age.gt(3));
                g.order_by((age.desc(), count_rows().asc()));
                g.limit(5);
                g.offset(1);
                (city, age, p.name.max(), g.window().order_by(count_rows().desc()).rank())
            })
        }),
    );
    golden.query(
        "constant keys",
        select(|q| {
            q.from(Pet);
            q.group_by((val(1_i64), val(2_i64).round()), |_, (one, _)| (one, count_rows()))
        }),
    );
    golden.query(
        "an ungrouped column",
        select(|q| {
            let p = q.from(Person);
            q.order_by(p.age.asc());
            q.group_by(p.city, |_, city| city)
        }),
    );
    golden.query(
        "ranks",
        select(|q| {
            let p = q.from(Person);
            let w = q.window().partition_by(p.city).order_by(p.age.desc());
            (
                w.row_number(),
                w.rank(),
                w.dense_rank(),
                w.percent_rank(),
                w.cume_dist(),
                w.ntile(4),
                w.lag(p.name, 1),
                w.lead(p.name, 2),
            )
        }),
    );
    golden.query(
        "frames",
        select(|q| {
            let p = q.from(Pet);
            let w = q.window().order_by(p.legs.asc()).rows(-1..=1);
            (
                w.first_value(p.name),
                w.last_value(p.name),
                w.nth_value(p.name, 2),
                w.count(p.legs),
                w.sum(p.legs),
                w.avg(p.legs),
                w.min(p.legs),
                w.max(p.legs),
            )
        }),
    );
    type Shape = fn(orm::query::Window, PersonCols) -> orm::query::Window;
    let shapes: [(&str, Shape); 9] = [
        ("all rows", |w, _| w),
        ("a frame with no order", |w, _| w.rows(..=0)),
        ("a frame past the row", |w, p| w.order_by(p.id.asc()).rows(1..)),
        ("a range", |w, p| w.order_by(p.age.asc()).range(-2..=2)),
        ("a range with NULL moved", |w, p| w.order_by(p.age.asc().nulls_last()).range(-2..=2)),
        ("a range of text", |w, p| w.order_by(p.name.asc()).range(-1..=1)),
        ("a frame of groups", |w, p| w.order_by(p.age.asc()).groups(-1..=0)),
        ("groups with no order", |w, _| w.groups(..)),
        ("an empty frame", |w, p| w.order_by(p.id.asc()).rows(0..0)),
    ];
    for (title, shape) in shapes {
        golden.query(
            title,
            select(|q| {
                let p = q.from(Person);
                let w = shape(q.window(), p);
                (w.count_rows(), w.max(p.age), w.rank(), w.row_number())
            }),
        );
    }
    golden.query("no buckets", select(|q| q.window().ntile(0)));
    golden.check();
}
