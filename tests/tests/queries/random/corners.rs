//! Corners where a database's own answer is not the promised one, and which few seeds reach.

use fastrand::Rng;
use orm::Decimal;
use orm::jiff::Timestamp;
use orm::prelude::*;
use orm::query::{count_rows, val, when};
use orm_tests::{Backend, TestDb, every_backend};

use super::data::{Item, ItemCols, SCHEMA, random_item};

every_backend!(
    an_aggregate_of_outer_columns_belongs_to_its_own_query,
    a_bool_is_cast_to_a_signed_integer,
    a_bound_null_or_time_keeps_its_type_in_a_case,
    a_constant_condition_is_a_key_like_any_other,
    an_empty_subquery_is_in_no_other,
    a_constant_null_is_no_distinct_value,
    a_subquery_under_a_window_sees_its_own_row,
    a_change_can_read_its_table_where_that_makes_no_difference,
    an_unmatched_subquery_is_null_in_and_beside_a_window,
    an_unmatched_subquery_is_null_beside_an_aggregate,
    a_filter_sees_a_subquerys_column_that_a_window_reads,
    windows_give_the_same_rows_each_time,
    a_source_that_is_sorted_by_a_subquery_can_be_read_again,
    the_extremes_of_a_windows_own_key_are_those_of_its_frame,
);

async fn with_amounts(backend: Backend, amounts: &[i64]) -> TestDb {
    let (db, mut rng) = (backend.migrated(&SCHEMA).await, Rng::with_seed(0));
    for &amount in amounts {
        db.insert(&Item { amount, ..random_item(&mut rng) }).await.unwrap();
    }
    db
}

async fn an_aggregate_of_outer_columns_belongs_to_its_own_query(backend: Backend) {
    let db = with_amounts(backend, &[1, 2, 3]).await;
    let once_for_each_greater = Item.order_by(|i| i.id.asc()).select(|outer| {
        Item.filter(|inner| inner.amount.gt(outer.amount)).select(|_| (outer.amount * 10).sum()).scalar()
    });
    assert_eq!(db.all(once_for_each_greater).await.unwrap(), [Some(20), Some(20), None]);
}

async fn a_bool_is_cast_to_a_signed_integer(backend: Backend) {
    let db = with_amounts(backend, &[-7]).await;
    assert_eq!(db.one(Item.select(|i| val(true).cast::<i64>() + i.amount)).await.unwrap(), -6);
}

async fn a_bound_null_or_time_keeps_its_type_in_a_case(backend: Backend) {
    let db = with_amounts(backend, &[1]).await;
    let noon: Timestamp = "2024-01-01T12:00:00Z".parse().unwrap();
    db.execute(Item.update(|i| (i.price.set(Decimal::new(10, 2)), i.seen.set(noon)))).await.unwrap();
    let query = Item.select(|i| {
        (when(i.amount.eq(1), i.price).otherwise(None) * 3, when(i.amount.eq(1), i.seen).otherwise(noon).is_in([noon]))
    });
    assert_eq!(db.one(query).await.unwrap(), (Some(Decimal::new(30, 2)), true));
}

/// An empty list is the usual way to come by one.
async fn a_constant_condition_is_a_key_like_any_other(backend: Backend) {
    let (db, pinned) = (with_amounts(backend, &[2, 1]).await, Vec::<i64>::new());
    let pinned_first = Item.order_by(|i| (i.amount.is_in(&pinned).desc(), i.amount.asc())).select(|i| i.amount);
    assert_eq!(db.all(pinned_first).await.unwrap(), [1, 2]);
    let others_first = Item.order_by(|i| (i.amount.not_in(&pinned).desc(), i.amount.asc())).select(|i| i.amount);
    assert_eq!(db.all(others_first).await.unwrap(), [1, 2]);
    let counts = select(|q| {
        let item = q.from(Item);
        q.group_by(item.amount.is_in(&pinned), |_, is_pinned| (is_pinned, item.id.count()))
    });
    assert_eq!(db.all(counts).await.unwrap(), [(false, 2)]);
}

async fn an_empty_subquery_is_in_no_other(backend: Backend) {
    let db = with_amounts(backend, &[1, 2]).await;
    let nothing = Item.filter(|_| false).order_by(|i| i.id.asc()).select(|_| val(1_i64)).scalar();
    let found = Item.filter(|outer| nothing.is_in(Item.filter(|i| i.id.eq(outer.id)).select(|i| i.amount)));
    assert_eq!(db.count(found).await.unwrap(), 0);
}

async fn a_constant_null_is_no_distinct_value(backend: Backend) {
    let db = with_amounts(backend, &[1, 2]).await;
    let (no_text, no_number) = (|| val(None::<String>), || val(1_i64) % val(0_i64));
    let counts =
        Item.select(|_| (no_text().count_distinct(), no_number().count_distinct(), val(7_i64).count_distinct()));
    assert_eq!(db.one(counts).await.unwrap(), (0, 0, 1));
    let through_a_subquery = select(|q| q.from(Item.select(|i| (i.id, no_text()))).1.count_distinct());
    assert_eq!(db.one(through_a_subquery).await.unwrap(), 0);
    assert_eq!(db.one(Item.select(|_| no_text().string_agg(",", val(1_i64).asc()))).await.unwrap(), None);
}

async fn a_subquery_under_a_window_sees_its_own_row(backend: Backend) {
    let db = with_amounts(backend, &[30, 10, 20, 10]).await;
    let per_row = select(|q| {
        let item = q.from(Item);
        let smaller = || Item.filter(|other| other.amount.lt(item.amount));
        let (by_id, by_count) =
            (q.window().order_by(item.id.asc()), q.window().order_by((smaller().count().asc(), item.id.asc())));
        q.order_by(item.id.asc());
        (
            by_id.lag(smaller().exists(), 1),
            by_id.rows(0..=1).last_value(smaller().count()),
            by_count.lead(item.amount, 1),
        )
    });
    let expected = [
        (None, Some(0), None),
        (Some(true), Some(2), Some(10)),
        (Some(false), Some(0), Some(30)),
        (Some(true), Some(0), Some(20)),
    ];
    assert_eq!(db.all(per_row).await.unwrap(), expected);

    let per_group = select(|q| {
        let item = q.from(Item);
        q.group_by(item.amount, |g, amount| {
            let smaller = Item.filter(|other| other.amount.lt(item.amount)).count().per_group();
            g.order_by(amount.desc());
            (amount, g.window().order_by(amount.asc()).lead(smaller + count_rows(), 1))
        })
    });
    assert_eq!(db.all(per_group.limit(2).offset(1)).await.unwrap(), [(20, Some(4)), (10, Some(3))]);
}

async fn an_unmatched_subquery_is_null_in_and_beside_a_window(backend: Backend) {
    let db = with_amounts(backend, &[1, 9, 2]).await;
    let query = select(|q| {
        let item = q.from(Item);
        let (_, five) = q.left_join(Item.select(|i| (i.amount + 1, val(5_i64))), |(next, _)| next.eq(item.amount));
        let by_id = q.window().order_by(item.id.desc());
        q.order_by(item.id.desc());
        (by_id.lag(five, 1), by_id.sum(five), by_id.row_number() + five)
    });
    assert_eq!(
        db.all(query).await.unwrap(),
        [(None, Some(5), Some(6)), (Some(5), Some(5), None), (None, Some(5), None)]
    );
}

async fn an_unmatched_subquery_is_null_beside_an_aggregate(backend: Backend) {
    let db = with_amounts(backend, &[1, 9, 2]).await;
    let groups = |least: Option<i64>| {
        select(|q| {
            let item = q.from(Item);
            let (_, five) = q.left_join(Item.select(|i| (i.amount + 1, val(5_i64))), |(next, _)| next.eq(item.amount));
            q.group_by(five, |g, five| {
                g.having(least.map_or(val(true).per_group(), |least| (five + count_rows()).ge(least)));
                g.order_by((five + count_rows()).asc());
                (count_rows(), five + count_rows())
            })
        })
    };
    assert_eq!(db.all(groups(None)).await.unwrap(), [(2, None), (1, Some(6))]);
    assert_eq!(db.all(groups(Some(0))).await.unwrap(), [(1, Some(6))]);
}

async fn a_filter_sees_a_subquerys_column_that_a_window_reads(backend: Backend) {
    let db = with_amounts(backend, &[1, 2, 3]).await;
    let query = select(|q| {
        let amount = q.from(Item.select(|i| i.amount));
        q.filter(Item.order_by(|i| i.id.asc()).select(|_| amount).scalar().gt(1));
        q.order_by(amount.asc());
        (amount, q.window().order_by(amount.asc()).first_value(amount))
    });
    assert_eq!(db.all(query).await.unwrap(), [(2, Some(2)), (3, Some(2))]);
}

async fn a_change_can_read_its_table_where_that_makes_no_difference(backend: Backend) {
    let db = with_amounts(backend, &[1, 2, 3]).await;
    let smaller = |than: ItemCols| Item.filter(|i| i.amount.lt(than.amount));
    let never = Item.filter(|_| val(None::<bool>)).filter(|i| smaller(i).exists());
    assert_eq!(db.execute(never.delete()).await.unwrap(), 0);

    let ranks = || {
        select(|q| {
            q.distinct();
            smaller(q.from(Item)).count()
        })
    };
    assert_eq!(db.execute(Item.filter(|_| ranks().exists()).update(|i| i.amount.set(i.amount * 2))).await.unwrap(), 3);
    let sorted = Item.filter(|i| i.amount.gt(2)).order_by(|i| smaller(i).count().asc()).select(|i| i.id);
    assert_eq!(db.execute(Item.filter(|i| i.id.is_in(sorted)).delete()).await.unwrap(), 2);
}

async fn the_extremes_of_a_windows_own_key_are_those_of_its_frame(backend: Backend) {
    let db = with_amounts(backend, &[5, 0, 7, 5, 0, 2]).await;
    db.execute(Item.update(|i| i.maybe_amount.set(i.amount.filter(i.amount.gt(0))))).await.unwrap();
    let ascending = [None, None, Some(2), Some(5), Some(5), Some(7)];
    let frames = [-9, -1, 0, 1].into_iter().flat_map(|start| [-1, 0, 1, 9].map(|end| (start, end)));
    for ((start, end), descending) in frames.filter(|(start, end)| start <= end).flat_map(|f| [(f, false), (f, true)]) {
        let query = select(|q| {
            let item = q.from(Item);
            let order = || (if descending { item.maybe_amount.desc() } else { item.maybe_amount.asc() }, item.id.asc());
            let window = q.window().order_by(order());
            let window = if start == -9 { window.rows(..=end) } else { window.rows(start..=end) };
            q.order_by(order());
            (window.min(item.maybe_amount), window.max(item.maybe_amount))
        });
        let mut sorted = ascending;
        if descending {
            sorted.reverse();
        }
        let extremes = |at: i64| {
            let frame = (0..).zip(sorted).filter(|(other, _)| (at + start..=at + end).contains(other));
            let values = frame.filter_map(|(_, value)| value);
            (values.clone().min(), values.max())
        };
        assert_eq!(db.all(&query).await.unwrap(), (0..6).map(extremes).collect::<Vec<_>>(), "{query:?}");
    }
}

async fn windows_give_the_same_rows_each_time(backend: Backend) {
    let db = with_amounts(backend, &[30, 10, 20]).await;
    let ranked = select(|q| {
        let item = q.from(Item);
        let by_amount = q.window().order_by((item.amount.asc(), item.label.asc()));
        q.order_by(item.id.asc());
        (by_amount.rank(), by_amount.sum(item.amount), by_amount.lag(item.amount, 1))
    });
    let thrice = db.read(async |tx| Ok([tx.all(&ranked).await?, tx.all(&ranked).await?, tx.all(&ranked).await?]));
    for rows in thrice.await.unwrap() {
        assert_eq!(rows, [(3, Some(60), Some(20)), (1, Some(10), None), (2, Some(30), Some(10))]);
    }
}

async fn a_source_that_is_sorted_by_a_subquery_can_be_read_again(backend: Backend) {
    let db = with_amounts(backend, &[30, 10, 20]).await;
    let query = select(|q| {
        let by_rank = Item.order_by(|i| Item.filter(|other| other.amount.lt(i.amount)).count().asc());
        let amount = q.from(by_rank.limit(2).select(|i| i.amount));
        q.filter(amount.is_in(Item.select(|i| i.amount * 2 - amount)));
        q.order_by(amount.asc());
        amount
    });
    let twice = db.read(async |tx| Ok([tx.all(&query).await?, tx.all(&query).await?]));
    assert_eq!(twice.await.unwrap(), [[10, 20], [10, 20]]);
}
