//! Comparisons, logic and order.

use orm::Checkmark;

use crate::support::*;

every_backend!(
    none_is_null_and_every_other_comparison_is_false_on_it,
    empty_lists_and_runs_mean_what_they_do_in_rust,
    no_grouping_or_negation_is_lost,
    subqueries_are_two_valued_too,
    none_sorts_first_unless_asked_otherwise,
    searches_are_literal_and_only_like_has_wildcards,
    every_type_compares_sorts_and_lists,
    composite_keys_compare_as_a_whole,
    one_first_count_and_exists_respect_limits,
);

async fn none_is_null_and_every_other_comparison_is_false_on_it(backend: Backend) {
    let db = people(backend).await;
    keeps(&db, |p| p.age.eq(None), "Cy").await;
    keeps(&db, |p| p.age.ne(None), "Ada, Bob, Dee").await;
    keeps(&db, |p| p.age.eq(35), "Bob, Dee").await;
    keeps(&db, |p| p.age.ne(Some(35)), "Ada, Cy").await;
    keeps(&db, |p| p.age.lt(40), "Bob, Dee").await;
    keeps(&db, |p| p.age.ge(None), "").await;
    keeps(&db, |p| p.age.between(36, 40), "Ada").await;
    keeps(&db, |p| p.age.between(None, 36), "").await;
    keeps(&db, |p| p.age.eq(p.age), "Ada, Bob, Dee").await;
    keeps(&db, |p| p.age.is_in([None]), "Cy").await;
    keeps(&db, |p| p.age.is_in([None, Some(35)]), "Bob, Cy, Dee").await;
    keeps(&db, |p| (p.age + 1).is_in([None, Some(41)]), "Ada, Cy").await;
    keeps(&db, |p| p.age.not_in([None]), "Ada, Bob, Dee").await;
    keeps(&db, |p| p.age.not_in([35]), "Ada, Cy").await;
    let cities = vec!["Lima", "Rome"];
    keeps(&db, |p| p.city.is_in(&cities), "Dee").await;
    keeps(&db, |p| p.age.gt(36).eq(p.city.eq("Oslo")), "Ada, Cy, Dee").await;
}

async fn empty_lists_and_runs_mean_what_they_do_in_rust(backend: Backend) {
    let db = people(backend).await;
    let nothing: [i64; 0] = [];
    keeps(&db, |p| p.age.is_in(nothing), "").await;
    keeps(&db, |p| p.age.not_in(nothing), "Ada, Bob, Cy, Dee").await;
    keeps(&db, |p| any(nothing.map(|age| p.age.eq(age))), "").await;
    keeps(&db, |p| all(nothing.map(|age| p.age.eq(age))), "Ada, Bob, Cy, Dee").await;
    assert_eq!(db.execute(Pet.filter(|p| any(nothing.map(|legs| p.legs.eq(legs)))).delete()).await.unwrap(), 0);
    gives(&db, Person.order_by(|p| p.id.asc()).offset(2).select(|p| p.name), "Cy, Dee").await;
    gives(&db, Person.limit(0).select(|p| p.name), "").await;
    gives(&db, Person.order_by(|p| p.id.asc()).limit(0).limit(u64::MAX).offset(3_usize).select(|p| p.name), "Dee")
        .await;
}

async fn no_grouping_or_negation_is_lost(backend: Backend) {
    let db = people(backend).await;
    keeps(&db, |p| !(p.age.eq(40) | p.city.eq("Lima")) & p.boss_id.is_not_null(), "Bob, Cy").await;
    keeps(&db, |p| p.name.eq("Ada") | !(p.age.eq(35) & !(p.city.eq("Oslo") | false)), "Ada, Bob, Cy").await;
    keeps(&db, |p| (p.age - (p.age - 5)).eq(5), "Ada, Bob, Dee").await;
    keeps(&db, |p| (100 - p.age * 2).eq(20), "Ada").await;
    let either = Person.filter(|p| p.name.eq("Ada") | p.name.eq("Bob"));
    gives(&db, either.filter(|p| p.age.eq(35)).select(|p| p.name), "Bob").await;
    let owns =
        |p: PersonCols| Pet.filter(|pet| pet.legs.eq(2) | pet.legs.eq(3)).filter(|pet| pet.owner_id.eq(p.id)).exists();
    keeps(&db, owns, "Ada").await;
}

async fn subqueries_are_two_valued_too(backend: Backend) {
    let db = people(backend).await;
    // The stray's owner is NULL, which in plain SQL would empty every NOT IN.
    keeps(&db, |p| p.id.not_in(Pet.select(|pet| pet.owner_id)), "Cy, Dee").await;
    keeps(&db, |p| p.boss_id.is_in(Pet.select(|pet| pet.owner_id)), "Bob, Cy, Dee").await;
    keeps(&db, |p| p.id.is_in(Pet.order_by(|pet| pet.name.asc()).limit(1).offset(1).select(|pet| pet.owner_id)), "Bob")
        .await;
    let pets = |p: PersonCols| Pet.filter(move |pet| pet.owner_id.eq(p.id));
    keeps(&db, |p| pets(p).count().gt(1), "Ada").await;
    keeps(&db, |p| pets(p).limit(1).exists(), "Ada, Bob").await;
    keeps(&db, |p| pets(p).limit(0).exists(), "").await;
    keeps(&db, |_| Pet.offset(4).exists(), "").await;
    keeps(&db, |p| pets(p).order_by(|pet| pet.legs.asc()).select(|pet| pet.legs).scalar().eq(4), "Bob").await;
    let boss =
        |p: PersonCols| Person.filter(|boss| boss.id.eq(p.boss_id)).select(|boss| boss.name).scalar().assume_not_null();
    gives(&db, Person.filter(|p| p.id.eq(CY)).select(boss), "Bob").await;
    fails(&db, Person.select(boss), ErrorKind::InvalidValue, "NULL").await;
    keeps(&db, |p| p.age.cast::<f64>().gt(Person.select(|all| all.age.avg()).scalar()), "Ada").await;
}

async fn none_sorts_first_unless_asked_otherwise(backend: Backend) {
    let db = people(backend).await;
    let by =
        |order: fn(PersonCols) -> orm::query::Order| Person.order_by(|p| (order(p), p.name.desc())).select(|p| p.name);
    gives(&db, by(|p| p.age.asc()), "Cy, Dee, Bob, Ada").await;
    gives(&db, by(|p| p.age.desc()), "Ada, Dee, Bob, Cy").await;
    gives(&db, by(|p| p.age.asc().nulls_last()), "Dee, Bob, Ada, Cy").await;
    gives(&db, by(|p| p.city.lower().desc().nulls_first()), "Cy, Bob, Ada, Dee").await;
    gives(&db, by(|_| val(1_i64).asc()), "Dee, Cy, Bob, Ada").await;
    let words = select(|q| {
        let word = q.from(values(["é", "a ", "Z", "a", "😀", "ｚ"].map(String::from)));
        q.order_by(word.asc());
        word
    });
    gives(&db, words, "Z, a, a , é, ｚ, 😀").await;
}

async fn searches_are_literal_and_only_like_has_wildcards(backend: Backend) {
    let labels = ["100%", "1000", "a_b", "axb", "a\\b", "A!É", "*?[", ""];
    let db = tallies(backend, &labels.map(|label| (label, 0, 0))).await;
    let found = async |condition: &dyn Fn(TallyCols) -> orm::query::Expr<bool>| {
        db.all(Tally.filter(condition).order_by(|t| t.id.asc()).select(|t| t.label)).await.unwrap()
    };
    let those = |keep: &dyn Fn(&str) -> bool| labels.into_iter().filter(|label| keep(label)).collect::<Vec<_>>();
    for part in ["100%", "a_", "\\", "%", "_b", "!", "A", "é", "É", "*", "*?[", "", "a\\"] {
        let expression = || val(part).concat("");
        assert_eq!(found(&|t| t.label.contains(part)).await, those(&|label| label.contains(part)), "{part}");
        assert_eq!(found(&|t| t.label.contains(expression())).await, those(&|label| label.contains(part)), "{part}");
        assert_eq!(found(&|t| t.label.starts_with(part)).await, those(&|label| label.starts_with(part)), "{part}");
        assert_eq!(
            found(&|t| t.label.starts_with(expression())).await,
            those(&|label| label.starts_with(part)),
            "{part}"
        );
        assert_eq!(found(&|t| t.label.ends_with(part)).await, those(&|label| label.ends_with(part)), "{part}");
        assert_eq!(found(&|t| t.label.ends_with(expression())).await, those(&|label| label.ends_with(part)), "{part}");
    }
    assert_eq!(found(&|t| t.label.like("a_b")).await, ["a_b", "axb", "a\\b"]);
    assert_eq!(found(&|t| t.label.like("a\\_%")).await, ["a_b"]);
    assert_eq!(found(&|t| t.label.like("%0%0")).await, ["1000"]);
    assert_eq!(found(&|t| t.label.like("A%")).await, ["A!É"]);
    assert_eq!(found(&|t| t.label.ilike("a_é")).await, ["A!É"]);
    assert_eq!(found(&|t| t.label.left(2).like("a\\")).await, ["a\\b"]);
}

async fn every_type_compares_sorts_and_lists(backend: Backend) {
    let db = samples(backend).await;
    let [first, second, third] = sample_rows();
    let smalls = |rows: orm::query::Filtered<Sample>| rows.order_by(|s| s.id.asc()).select(|s| s.small);
    macro_rules! check {
        ($($field:ident)*) => {$(
            gives(&db, smalls(Sample.filter(|s| s.$field.eq(&second.$field))), "2").await;
            gives(&db, smalls(Sample.filter(|s| s.$field.gt(&second.$field))), "2147483647").await;
            gives(&db, smalls(Sample.order_by(|s| s.$field.desc())), "2147483647, 2, -7").await;
            for length in [2, 1_200, 2_400] {
                let list = [&first.$field, &third.$field].into_iter().cycle().take(length);
                gives(&db, smalls(Sample.filter(|s| s.$field.is_in(list))), "-7, 2147483647").await;
            }
            let given = [first.$field.clone(), third.$field.clone()];
            assert_eq!(db.all(values(given.clone())).await.unwrap(), given);
            let extremes = db.one(Sample.filter(|s| s.small.gt(0)).select(|s| (s.$field.min(), s.$field.max()))).await.unwrap();
            assert_eq!(extremes, (second.$field.clone().into(), third.$field.clone().into()));
            let collected = db.one(Sample.select(|s| s.$field.array_agg(s.id.desc()))).await.unwrap();
            assert_eq!(collected.0, [third.$field.clone(), second.$field.clone(), first.$field.clone()]);
        )*};
    }
    check!(flag small ratio price day at clock bytes uid);

    gives(&db, smalls(Sample.filter(|s| s.flag)), "2147483647").await;
    gives(&db, smalls(Sample.filter(|s| !s.flag)), "-7, 2").await;
    gives(&db, smalls(Sample.filter(|s| s.price.gt(10))), "2147483647").await;
    gives(&db, smalls(Sample.filter(|s| s.price.lt(dec("9.500000000000000000001")))), "-7, 2").await;
    gives(&db, smalls(Sample.filter(|s| s.bytes.eq(&[1, 0, 255][..]))), "-7").await;
    gives(&db, smalls(Sample.filter(|s| s.doc.eq(&first.doc))), "-7").await;
    gives(&db, smalls(Sample.filter(|s| s.mark.eq(Checkmark::Inactive))), "-7, 2147483647").await;
    gives(&db, smalls(Sample.filter(|s| s.mark.ne(Checkmark::Active))), "-7, 2147483647").await;
}

async fn composite_keys_compare_as_a_whole(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let pairs = [("a", 1), ("a", 2), ("b", 1), ("b", 2)].map(|(letter, number)| Pair {
        number,
        letter: letter.into(),
        note: None,
    });
    db.run(async |tx| tx.insert_many(&pairs).await).await.unwrap();
    let key = |letter: &str, number| PairId(letter.into(), number);
    let found = |rows: orm::query::Filtered<Pair>| rows.order_by(|p| p.id.desc()).select(|p| (p.letter, p.number));
    gives(&db, found(Pair.filter(|p| p.id.eq(key("b", 1)))), "(b, 1)").await;
    gives(&db, found(Pair.filter(|p| p.id.gt(key("a", 2)) & p.id.le(key("b", 1)))), "(b, 1)").await;
    for length in [2, 1_200, 2_400] {
        let diagonal = || [key("a", 1), key("b", 2)].into_iter().cycle().take(length);
        gives(&db, found(Pair.filter(|p| p.id.is_in(diagonal()))), "(b, 2), (a, 1)").await;
        gives(&db, found(Pair.filter(|p| p.id.not_in(diagonal()))), "(b, 1), (a, 2)").await;
    }
    let keys = select(|q| {
        let id = q.from(Pair.select(|p| p.id));
        q.filter(id.lt(key("a", 2)));
        id
    });
    assert_eq!(db.all(keys).await.unwrap(), [key("a", 1)]);
}

async fn one_first_count_and_exists_respect_limits(backend: Backend) {
    let db = people(backend).await;
    let by_age = Person.order_by(|p| p.age.desc());
    assert_eq!(db.first(&by_age).await.unwrap().unwrap().name, "Ada");
    assert_eq!(db.first(by_age.clone().limit(0)).await.unwrap(), None);
    assert_eq!(db.one(by_age.clone().limit(1)).await.unwrap().id, ADA);
    assert_error(db.one(&by_age).await, ErrorKind::TooManyRows, "Person");
    assert_error(db.one(Person.filter(|p| p.age.gt(99))).await, ErrorKind::NotFound, "Person");
    assert_eq!(db.count(Person).await.unwrap(), 4);
    assert_eq!(db.count(by_age.clone().offset(1).limit(9)).await.unwrap(), 3);
    assert_eq!(db.count(Person.select(|_| count_rows())).await.unwrap(), 1);
    let cities = select(|q| {
        q.distinct();
        q.from(Person).city
    });
    assert_eq!(db.count(&cities).await.unwrap(), 3);
    assert!(db.exists(cities.clone().offset(2)).await.unwrap());
    assert!(!db.exists(cities.offset(3)).await.unwrap());
    assert!(!db.exists(Person.limit(0)).await.unwrap());
}
