//! Window functions.

use orm::query::{Projection, Select, Window};

use crate::support::*;

every_backend!(
    ranks_follow_the_order,
    ranks_are_signed,
    a_lone_row_is_not_its_own_neighbour,
    frames_bound_an_aggregate,
    windows_run_over_groups_and_feed_filters
);

const ROWS: [(&str, i64, i64); 4] = [("a", 10, 0), ("b", 20, 0), ("c", 20, 1), ("d", 35, 1)];

fn each<P: Projection>(selected: impl FnOnce(TallyCols, Window) -> P) -> Select<P::Row> {
    select(|q| {
        let tally = q.from(Tally);
        q.order_by(tally.id.asc());
        selected(tally, q.window())
    })
}

async fn ranks_follow_the_order(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    let ranks = each(|t, w| {
        let w = w.order_by(t.hits.asc()).rows(..);
        (w.rank(), w.dense_rank(), w.percent_rank(), w.cume_dist())
    });
    gives(
        &db,
        ranks,
        "(1, 1, 0.0, 0.25), (2, 2, 0.3333333333333333, 0.75), (2, 2, 0.3333333333333333, 0.75), (4, 3, 1.0, 1.0)",
    )
    .await;
    gives(&db, each(|t, w| w.partition_by(t.misses).order_by(t.label.desc()).row_number()), "2, 1, 2, 1").await;
    gives(&db, each(|t, w| w.order_by(t.id.asc()).ntile(3)), "1, 1, 2, 3").await;
    gives(
        &db,
        each(|_, w| (w.rank(), w.count_rows(), w.clone().rows(..).count_rows())),
        "(1, 4, 4), (1, 4, 4), (1, 4, 4), (1, 4, 4)",
    )
    .await;
    let steps = each(|t, w| {
        let w = w.order_by(t.id.asc());
        (t.hits - w.lag(t.hits, 1), w.lead(t.label, 2))
    });
    gives(&db, steps, "(None, Some(c)), (Some(10), Some(d)), (Some(0), None), (Some(15), None)").await;
}

async fn ranks_are_signed(backend: Backend) {
    let db = tallies(backend, &ROWS[..1]).await;
    gives(&db, each(|_, w| (-w.row_number(), -w.rank(), -w.dense_rank(), w.ntile(2) + -2)), "(-1, -1, -1, -1)").await;
}

async fn a_lone_row_is_not_its_own_neighbour(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    let neighbours = select(|q| {
        let tally = q.from(Tally.filter(|t| t.label.eq("b")));
        let w = q.window().order_by(tally.id.asc());
        (w.clone().rows(..0).sum(tally.hits), w.clone().rows(1..).count_rows(), w.rows(..=0).sum(tally.hits))
    });
    gives(&db, neighbours, "(None, 0, Some(20))").await;
}

async fn frames_bound_an_aggregate(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    let sums = |frame: fn(Window) -> Window| each(|t, w| frame(w.order_by(t.hits.asc())).sum(t.hits).unwrap_or(0));
    gives(&db, sums(|w| w), "10, 50, 50, 85").await;
    gives(&db, sums(|w| w.range(-10..=0)), "10, 50, 50, 35").await;
    gives(&db, sums(|w| w.range(1..)), "75, 35, 35, 0").await;
    match backend {
        Backend::MySql => fails(&db, sums(|w| w.groups(-1..0)), ErrorKind::Unsupported, "`groups` frames").await,
        _ => gives(&db, sums(|w| w.groups(-1..0)), "0, 10, 10, 40").await,
    }
    let moving = each(|t, w| {
        let w = w.order_by(t.id.asc()).rows(-1..=0);
        let cents = t.hits.cast::<orm::Decimal>() / 100;
        (w.avg(t.hits), w.sum(cents.clone()), w.avg(cents.clone()), w.max(cents), w.min(t.label), w.count(t.id))
    });
    let expected = "(Some(10.0), Some(0.1), Some(0.1), Some(0.1), Some(a), 1), (Some(15.0), Some(0.3), Some(0.15), Some(0.2), Some(a), 2), \
        (Some(20.0), Some(0.4), Some(0.2), Some(0.2), Some(b), 2), (Some(27.5), Some(0.55), Some(0.275), Some(0.35), Some(c), 2)";
    gives(&db, moving, expected).await;
    let ends = each(|t, w| {
        let w = w.order_by(t.id.asc()).rows(1..=2);
        (w.first_value(t.label), w.last_value(t.label), w.nth_value(t.label, 2))
    });
    gives(
        &db,
        ends,
        "(Some(b), Some(c), Some(c)), (Some(c), Some(d), Some(d)), (Some(d), Some(d), None), (None, None, None)",
    )
    .await;
}

async fn windows_run_over_groups_and_feed_filters(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    let shares = select(|q| {
        let tally = q.from(Tally);
        q.group_by(tally.misses, |g, misses| {
            g.order_by(g.window().order_by(tally.hits.sum().desc()).rank().asc());
            (misses, tally.hits.sum() * 100 / g.window().sum(tally.hits.sum()))
        })
    });
    gives(&db, shares, "(1, Some(64)), (0, Some(35))").await;
    let best = select(|q| {
        let (label, place) =
            q.from(each(|t, w| (t.label, w.partition_by(t.misses).order_by(t.hits.desc()).row_number())));
        q.filter(place.eq(1));
        q.order_by(label.asc());
        label
    });
    gives(&db, best, "b, d").await;
}
