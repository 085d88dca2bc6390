//! Aggregates, groups and `distinct`.

use orm::query::Select;

use crate::support::*;

every_backend!(
    aggregates_have_one_type_everywhere,
    aggregates_take_distinct_a_filter_and_an_order,
    groups_are_filtered_sorted_and_limited,
    a_group_key_can_hold_a_bound_value,
    distinct_drops_repeats_and_distinct_on_keeps_the_first,
);

async fn aggregates_have_one_type_everywhere(backend: Backend) {
    type Totals = (Option<i64>, Option<f64>, Option<i64>, i64);
    let db = tallies(backend, &[("a", 1, i64::MAX), ("b", 2, 1)]).await;
    let over = |least: i64| -> Select<Totals> {
        Tally.filter(|t| t.hits.ge(least)).select(|t| (t.hits.sum(), t.hits.avg(), t.hits.min(), t.hits.count()))
    };
    gives(&db, over(0), "(Some(3), Some(1.5), Some(1), 2)").await;
    gives(&db, over(9), "(None, None, None, 0)").await;
    fails(&db, Tally.select(|t| t.misses.sum()), ErrorKind::InvalidValue, "").await;
    gives(&db, Tally.order_by(|t| t.hits.desc()).limit(1).select(|t| t.hits.sum()), "Some(2)").await;
    gives(&db, Tally.order_by(|t| t.hits.desc()).select(|t| t.hits.sum().unwrap_or(0) / count_rows()), "Some(1)").await;
}

async fn aggregates_take_distinct_a_filter_and_an_order(backend: Backend) {
    let db = people(backend).await;
    gives(&db, Person.select(|p| (p.age.count(), p.age.count_distinct(), count_rows())), "(3, 2, 4)").await;
    gives(
        &db,
        Person.select(|p| (p.age.sum_distinct(), p.age.avg_distinct(), p.age.avg())),
        "(Some(75), Some(37.5), Some(36.666666666666664))",
    )
    .await;
    gives(
        &db,
        Person.select(|p| (p.id.filter(p.city.ne("Oslo")).count(), p.age.filter(p.city.eq("Oslo")).sum())),
        "(2, Some(75))",
    )
    .await;
    gives(&db, Person.select(|p| p.city.string_agg("', ", p.name.desc())), "Some(Lima', Oslo', Oslo)").await;
    gives(
        &db,
        Person.select(|p| p.city.array_agg((p.age.asc().nulls_last(), p.id.asc()))),
        "Collected([Some(Oslo), Some(Lima), Some(Oslo), None])",
    )
    .await;
    gives(
        &db,
        Person.filter(|_| false).select(|p| (p.name.string_agg(",", ()), p.id.array_agg(()))),
        "(None, Collected([]))",
    )
    .await;
    gives(&db, Person.select(|p| (p.name.lower().max(), p.age.gt(36).max())), "(Some(dee), Some(true))").await;
}

async fn groups_are_filtered_sorted_and_limited(backend: Backend) {
    let db = people(backend).await;
    let owners = select(|q| {
        let person = q.from(Person);
        let pet = q.left_join(Pet, |pet| pet.owner_id.eq(person.id));
        q.group_by(person, |g, person| {
            g.having(pet.id.count().lt(Pet.count().per_group()) & person.name.ne("Cy"));
            g.order_by((pet.id.count().asc(), person.name.asc()));
            g.offset(1);
            g.limit(5);
            (person, pet.legs.sum(), val("pets").per_group())
        })
    });
    let rows = db.all(&owners).await.unwrap();
    let rows: Vec<_> = rows.iter().map(|(person, legs, word)| (person.name.as_str(), *legs, word.as_str())).collect();
    assert_eq!(rows, [("Bob", Some(4), "pets"), ("Ada", Some(6), "pets")]);
    assert_eq!(db.count(owners).await.unwrap(), 2);

    let by_two = select(|q| {
        let person = q.from(Person);
        q.order_by((person.age.asc(), person.city.asc()));
        let neighbours = Person.filter(|other| other.city.eq(person.city)).count();
        q.group_by((person.age, person.city), |_, (age, city)| (age, city, neighbours.per_group()))
    });
    gives(
        &db,
        by_two,
        "(None, None, 0), (Some(35), Some(Lima), 1), (Some(35), Some(Oslo), 2), (Some(40), Some(Oslo), 2)",
    )
    .await;
}

async fn a_group_key_can_hold_a_bound_value(backend: Backend) {
    let db = people(backend).await;
    let cities = select(|q| {
        let person = q.from(Person);
        q.filter(person.name.ne("nobody"));
        q.group_by((person.city.unwrap_or("Lima"), val(7_i64)), |g, (city, seven)| {
            g.having(city.ne("Rome"));
            g.order_by(city.desc());
            (city.concat("!"), count_rows(), seven, g.window().order_by(city.asc()).row_number())
        })
    });
    gives(&db, cities.clone(), "(Oslo!, 2, 7, 2), (Lima!, 2, 7, 1)").await;
    assert_eq!(db.count(cities.clone().union_all(&cities)).await.unwrap(), 4);
}

async fn distinct_drops_repeats_and_distinct_on_keeps_the_first(backend: Backend) {
    let db = people(backend).await;
    let cities = |sorted: fn(PersonCols) -> orm::query::Expr<Option<String>>| {
        select(|q| {
            let person = q.from(Person);
            q.distinct();
            q.order_by(sorted(person).asc().nulls_last());
            q.limit(5);
            sorted(person)
        })
    };
    gives(&db, cities(|p| p.city.into()), "Some(Lima), Some(Oslo), None").await;
    gives(&db, cities(|p| p.city.concat("!")), "Some(Lima!), Some(Oslo!), None").await;

    let youngest = select(|q| {
        let person = q.from(Person);
        q.distinct_on(person.city);
        q.order_by((person.age.asc(), person.name.desc()));
        person.name
    });
    gives(&db, youngest.clone(), "Cy, Dee, Bob").await;
    gives(&db, youngest.offset(1).limit(1), "Dee").await;
}
