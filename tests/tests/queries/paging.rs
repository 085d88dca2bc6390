//! Keyset pages and streams.

use futures_util::{StreamExt, TryStreamExt};
use orm::query::{Order, Select, random};
use orm_tests::script;

use crate::support::*;

every_backend!(
    pages_are_right_under_ties_and_nulls,
    any_query_can_be_paged,
    equal_rows_that_a_window_tells_apart_are_paged_once,
    a_join_by_key_adds_no_sort_key,
    a_cursor_holds_keys_and_no_other_columns,
    text_that_a_collation_blurs_is_paged_once,
    every_type_can_be_a_sort_key,
    a_page_does_not_shift_when_rows_go,
    a_mangled_cursor_is_refused,
    a_stream_gives_the_rows_and_can_be_dropped,
);
quirk_of!(mysql: pages_by_a_native_enum_miss_no_row, large_rows_are_sorted);

async fn pages_are_right_under_ties_and_nulls(backend: Backend) {
    let db = people(backend).await;
    let by = |order: fn(PersonCols) -> Vec<Order>| Person.order_by(order).select(|p| p.name);
    pages_are(&db, by(|_| vec![]), "Ada, Bob, Cy, Dee").await;
    pages_are(&db, by(|p| vec![p.age.asc()]), "Cy, Bob, Dee, Ada").await;
    pages_are(&db, by(|p| vec![p.age.desc()]), "Ada, Dee, Bob, Cy").await;
    pages_are(&db, by(|p| vec![p.age.asc().nulls_last(), p.city.desc()]), "Bob, Dee, Ada, Cy").await;
    pages_are(&db, by(|p| vec![p.city.filter(p.age.eq(40)).desc().nulls_first()]), "Dee, Cy, Bob, Ada").await;
}

async fn a_join_by_key_adds_no_sort_key(backend: Backend) {
    let db = people(backend).await;
    let with_owners = select(|q| {
        let pet = q.from(Pet);
        q.left_join(Person, |person| person.id.eq(pet.owner_id));
        pet.name
    });
    let alone = Pet.select(|pet| pet.name);
    assert_eq!(paged(&db, &with_owners, 1).await, paged(&db, &alone, 1).await);

    // A cursor holds every sort key.
    let cursor = async |query: Select<String>| db.read(async |tx| tx.page(query, 1, None).await).await.unwrap().next;
    assert_eq!(cursor(with_owners).await.unwrap().len(), cursor(alone).await.unwrap().len());

    // This one compares a row with itself, so a pet meets any number of them.
    db.execute(Person.filter(|p| p.id.le(BOB)).update(|p| p.boss_id.set(p.id))).await.unwrap();
    let own_bosses = select(|q| {
        let pet = q.from(Pet.filter(|pet| pet.legs.eq(4)));
        (pet.name, q.left_join(Person, |person| person.id.eq(person.boss_id)).name)
    });
    pages_are(&db, own_bosses, "(Rex, Some(Ada)), (Rex, Some(Bob)), (Spot, Some(Ada)), (Spot, Some(Bob))").await;
}

async fn a_cursor_holds_keys_and_no_other_columns(backend: Backend) {
    let db = people(backend).await;
    db.execute(Person.update(|p| p.city.set("secret ".repeat(20)))).await.unwrap();
    let grouped = || {
        select(|q| {
            let person = q.from(Person);
            q.left_join(Pet, |pet| pet.owner_id.eq(person.id));
            q.group_by(person, |_, person| person)
        })
    };
    let distinct = select(|q| {
        q.distinct();
        q.from(Person)
    });
    let queries = [
        select(|q| q.from(Person.filter(|p| p.id.ge(ADA))).name),
        select(|q| q.from(grouped()).name),
        select(|q| q.from(distinct).name),
        select(|q| {
            let everyone = q.with(Person);
            q.from(everyone).name
        }),
        select(|q| {
            let person = q.from(Person);
            q.group_by(person, |_, person| person.name)
        }),
        select(|q| q.full_join(Person, Person, |a, b| a.id.eq(b.id)).0.name.assume_not_null()),
        select(|q| q.from(grouped().union(grouped())).name),
    ];
    for query in queries {
        let cursor = db.read(async |tx| tx.page(&query, 1, None).await).await.unwrap().next.unwrap();
        assert!(cursor.len() < 50, "{cursor} of {query:?}");
        pages_are(&db, query, "Ada, Bob, Cy, Dee").await;
    }
}

async fn text_that_a_collation_blurs_is_paged_once(backend: Backend) {
    let db = backend.empty().await;
    let text = backend.pick("text COLLATE NOCASE", "text", "varchar(9) COLLATE utf8mb4_general_ci");
    script(&db, &format!("CREATE TABLE word (w {text}); INSERT INTO word VALUES ('a'), ('A'), ('b'), ('a')")).await;
    let words = || sql!("SELECT w FROM word").rows::<String>();
    pages_are(&db, words(), "A, a, a, b").await;
    let sorted = select(|q| {
        let word = q.from(words());
        q.order_by(word.asc());
        word
    });
    pages_are(&db, sorted, "A, a, a, b").await;
}

async fn any_query_can_be_paged(backend: Backend) {
    let db = people(backend).await;
    let joined = select(|q| {
        let person = q.from(Person);
        q.order_by(person.city.asc());
        (person.name, q.left_join(Pet, |pet| pet.owner_id.eq(person.id)).name)
    });
    pages_are(&db, joined.clone(), "(Cy, None), (Dee, None), (Ada, Some(Rex)), (Ada, Some(Tweety)), (Bob, Some(Spot))")
        .await;
    pages_are(&db, joined.offset(2).limit(2), "(Ada, Some(Rex)), (Ada, Some(Tweety))").await;
    let grouped = select(|q| {
        let person = q.from(Person);
        q.group_by(person.city.unwrap_or("?"), |g, city| {
            g.order_by(count_rows().asc());
            (city, count_rows())
        })
    });
    pages_are(&db, grouped, "(?, 1), (Lima, 1), (Oslo, 2)").await;
    let distinct = select(|q| {
        q.distinct();
        q.from(Person).age
    });
    pages_are(&db, distinct, "None, Some(35), Some(40)").await;
    let numbered = select(|q| {
        let pet = q.from(Pet);
        q.window().order_by(pet.id.asc()).row_number()
    });
    pages_are(&db, numbered, "1, 2, 3, 4").await;
    let legs = || Pet.select(|pet| pet.legs);
    pages_are(&db, legs().union_all(legs()), "2, 2, 3, 3, 4, 4, 4, 4").await;
}

async fn equal_rows_that_a_window_tells_apart_are_paged_once(backend: Backend) {
    let db = backend.empty().await;
    let numbered = select(|q| {
        let parity = q.from(values((0..24_i64).map(|number| number % 2)));
        q.window().order_by(parity.desc()).row_number()
    });
    let as_text = select(|q| {
        let parity = q.from(values((0..24_i64).map(|number| number % 2)));
        (q.window().order_by(parity.desc()).row_number() + 10).cast::<String>()
    });
    let expected: Vec<i64> = (13..=24).chain(1..=12).collect();
    let texts: Vec<String> = expected.iter().map(|number| (number + 10).to_string()).collect();
    for size in [1, 3, 5] {
        assert_eq!(paged(&db, &numbered, size).await, expected);
        assert_eq!(paged(&db, &numbered.clone().limit(15), size).await, expected[..15]);
        assert_eq!(paged(&db, &as_text, size).await, texts);
    }
}

async fn every_type_can_be_a_sort_key(backend: Backend) {
    let db = samples(backend).await;
    let orders: [fn(SampleCols) -> Order; 10] = [
        |s| s.flag.desc(),
        |s| s.ratio.desc(),
        |s| s.price.desc(),
        |s| (s.price + 12_345_678_901_234_560).desc(),
        |s| s.day.desc(),
        |s| s.at.desc(),
        |s| s.clock.desc(),
        |s| s.bytes.desc(),
        |s| s.uid.desc(),
        |s| (s.ratio / 3.0).desc(),
    ];
    for order in orders {
        assert_eq!(paged(&db, &Sample.order_by(order).select(|s| s.small), 1).await, [i32::MAX, 2, -7]);
    }
    assert_eq!(paged(&db, &Sample.order_by(|s| s.mark.desc()).select(|s| s.small), 1).await, [2, i32::MAX, -7]);
}

async fn a_page_does_not_shift_when_rows_go(backend: Backend) {
    let db = people(backend).await;
    let names = Pet.order_by(|pet| pet.name.asc()).select(|pet| pet.name);
    let first = db.read(async |tx| tx.page(&names, 2, None).await).await.unwrap();
    db.execute(Pet.filter(|pet| pet.name.is_in(&first.rows)).delete()).await.unwrap();
    let second = db.read(async |tx| tx.page(&names, 2, first.next.as_deref()).await).await.unwrap();
    assert_eq!((second.rows, second.next), (vec!["Stray".to_owned(), "Tweety".to_owned()], None));
}

async fn a_mangled_cursor_is_refused(backend: Backend) {
    let db = people(backend).await;
    let by_name = || Person.order_by(|p| p.name.asc());
    db.read(async |tx| {
        let cursor = tx.page(by_name(), 1, None).await?.next.unwrap();
        for at in 0..cursor.len() {
            let other = if cursor.as_bytes()[at] == b'A' { 'B' } else { 'A' };
            for mangled in [
                cursor[..at].to_owned(),
                format!("{}{other}{}", &cursor[..at], &cursor[at + 1..]),
                format!("é{}", &cursor[at..]),
            ] {
                assert_error(tx.page(by_name(), 1, Some(&mangled)).await, ErrorKind::InvalidCursor, "damaged");
            }
        }
        assert_error(
            tx.page(Person.order_by(|p| p.city.asc()), 1, Some(&cursor)).await,
            ErrorKind::InvalidCursor,
            "another order",
        );
        let computed = tx.page(Person.order_by(|p| p.name.lower().asc()), 1, None).await?.next;
        for other in [Person.order_by(|p| p.name.upper().asc()), Person.order_by(|p| p.city.lower().asc())] {
            assert_error(tx.page(other, 1, computed.as_deref()).await, ErrorKind::InvalidCursor, "another order");
        }
        assert_error(tx.page(Person.order_by(|_| random().asc()), 1, None).await, ErrorKind::InvalidQuery, "random");
        assert_error(tx.page(by_name(), 0, None).await, ErrorKind::InvalidValue, "at least one");
        assert_eq!(tx.page(by_name(), 1, Some(&cursor)).await?.rows[0].name, "Bob");
        Ok(())
    })
    .await
    .unwrap();
}

async fn a_stream_gives_the_rows_and_can_be_dropped(backend: Backend) {
    let test_db = backend.empty().await;
    let db = Db::clone(&test_db);
    let task = tokio::spawn(async move {
        db.read(async |tx| {
            let numbers = values(0..20_000_i64);
            assert_eq!(tx.stream(&numbers).next().await.transpose()?, Some(0));
            assert_error(tx.stream(numbers.clone().limit(-1)).try_next().await, ErrorKind::InvalidValue, "negative");
            tx.stream(numbers).try_fold(0, async |sum, number| Ok(sum + number)).await
        })
        .await
    });
    assert_eq!(task.await.unwrap().unwrap(), 199_990_000);
}

mod native {
    orm::schema! {
        Shirt
            size Text sqltype="enum('s','m','l')"
    }
}

async fn pages_by_a_native_enum_miss_no_row(backend: Backend) {
    use native::Shirt;
    let db = backend.migrated(&native::SCHEMA).await;
    db.run(async |tx| tx.insert_many(["m", "s", "l", "m"].map(|size| Shirt { size: size.into() })).await)
        .await
        .unwrap();
    pages_are(&db, Shirt.order_by(|s| s.size.asc()).select(|s| s.size), "l, m, m, s").await;
    let distinct = select(|q| {
        let shirt = q.from(Shirt.filter(|s| s.size.ne("x") & s.size.is_in(["s", "m", "l"])));
        q.distinct();
        q.order_by(shirt.size.desc());
        shirt.size
    });
    pages_are(&db, distinct, "s, m, l").await;
}

async fn large_rows_are_sorted(backend: Backend) {
    let db = people(backend).await;
    db.execute(Pet.filter(|pet| pet.legs.eq(2)).update(|pet| pet.name.set("A".repeat(3_000_000)))).await.unwrap();
    gives(&db, Pet.order_by(|pet| pet.name.asc()).select(|pet| pet.legs), "2, 4, 4, 3").await;
}
