//! Joins, subqueries as sources, CTEs and set operations.

use orm::query::Select;

use crate::support::*;

every_backend!(
    an_outer_joined_entity_is_there_if_its_key_is,
    an_unmatched_subquery_has_no_computed_time,
    self_cross_and_right_joins,
    full_joins_keep_both_sides,
    lateral_joins_work_or_are_refused,
    set_operations_take_sorted_and_limited_branches,
    a_union_joins_to_itself_as_subquery_and_cte,
    a_difference_joins_to_itself,
    recursive_ctes_grow_past_their_first_rows,
    long_names_get_short_aliases,
    rows_become_nested_tuples_and_structs,
);

async fn an_outer_joined_entity_is_there_if_its_key_is(backend: Backend) {
    let db = people(backend).await;
    db.execute(Person.update(|p| p.boss_id.set(None))).await.unwrap();
    db.execute(Pet.filter(|p| p.name.eq("Spot")).update(|p| p.owner_id.set(CY))).await.unwrap();
    let owners: Select<(Option<Entity<Person>>, Option<i64>)> = select(|q| {
        let pet = q.from(Pet.filter(|pet| pet.name.starts_with("S")));
        let owner = q.left_join(Person, |p| p.id.eq(pet.owner_id));
        q.order_by(pet.name.asc());
        (owner, owner.age)
    });
    let cy = Entity { id: CY, record: Person { name: "Cy".into(), age: None, city: None, boss_id: None } };
    assert_eq!(db.all(owners).await.unwrap(), [(Some(cy), None), (None, None)]);
}

async fn an_unmatched_subquery_has_no_computed_time(backend: Backend) {
    let db = people(backend).await;
    let years = select(|q| {
        let person = q.from(Person.filter(|p| p.id.ge(BOB)));
        let adoptions = Pet.select(|pet| (pet.owner_id, val(orm::jiff::civil::date(2024, 2, 29))));
        let (_, adopted) = q.left_join(adoptions, |(owner, _)| owner.eq(person.id));
        q.order_by(person.id.asc());
        -adopted.year()
    });
    gives(&db, years, "Some(-2024), None, None").await;
}

async fn self_cross_and_right_joins(backend: Backend) {
    let db = people(backend).await;
    let chain = select(|q| {
        let person = q.from(Person);
        let boss = q.join(Person, |boss| boss.id.eq(person.boss_id));
        let top = q.left_join(Person, |top| top.id.eq(boss.boss_id));
        q.order_by((top.name.asc(), person.id.asc()));
        (person.name, boss.name, top.name)
    });
    gives(&db, chain, "(Bob, Ada, None), (Dee, Ada, None), (Cy, Bob, Some(Ada))").await;
    let pairs = select(|q| {
        let (person, pet) = (q.from(Person), q.cross_join(Pet));
        q.left_join(Person, |boss| boss.id.eq(person.boss_id) & boss.id.eq(pet.owner_id)).id.count()
    });
    gives(&db, pairs, "5").await;
    let pets = select(|q| {
        let (owner, pet) = q.right_join(Person, Pet, |owner, pet| pet.owner_id.eq(owner.id));
        q.order_by(pet.id.asc());
        (owner.name, pet.legs)
    });
    gives(&db, pets, "(Some(Ada), 4), (Some(Ada), 2), (Some(Bob), 4), (None, 3)").await;
}

async fn full_joins_keep_both_sides(backend: Backend) {
    let db = people(backend).await;
    let joined = |on: fn(PersonCols, PetCols) -> orm::query::Expr<bool>| {
        select(|q| {
            let (person, pet) = q.full_join(Person, Pet.filter(|pet| pet.legs.gt(2)), on);
            q.order_by((person.id.asc(), pet.id.asc()));
            (person.name, pet.name)
        })
    };
    let expected =
        "(None, Some(Stray)), (Some(Ada), Some(Rex)), (Some(Bob), Some(Spot)), (Some(Cy), None), (Some(Dee), None)";
    gives(&db, joined(|person, pet| pet.owner_id.eq(person.id)), expected).await;
    // PostgreSQL's own full join refuses a condition with no equality.
    gives(&db, joined(|person, pet| pet.owner_id.between(person.id, person.id)), expected).await;
}

async fn lateral_joins_work_or_are_refused(backend: Backend) {
    let db = people(backend).await;
    let lightest = |p: PersonCols| Pet.filter(|pet| pet.owner_id.eq(p.id)).order_by(|pet| pet.legs.asc()).limit(1);
    let query = select(|q| {
        let person = q.from(Person);
        let pet = q.left_join_lateral(lightest(person));
        let total = q.join_lateral(Pet.filter(|other| other.legs.ge(pet.legs)).select(|_| count_rows()));
        q.order_by(person.id.asc());
        (pet.name, total)
    });
    assert!(query.to_sql(Dialect::MySql).unwrap().text().contains("LEFT JOIN LATERAL ("));
    match db.dialect() {
        Dialect::Sqlite | Dialect::MariaDb => fails(&db, query, ErrorKind::Unsupported, "lateral joins").await,
        _ => gives(&db, query, "(Some(Tweety), 4), (Some(Spot), 2), (None, 0), (None, 0)").await,
    }
}

fn sorted(ages: Select<Option<i64>>) -> Select<Option<i64>> {
    select(|q| {
        let age = q.from(ages);
        q.order_by(age.asc());
        age
    })
}

async fn set_operations_take_sorted_and_limited_branches(backend: Backend) {
    let db = people(backend).await;
    let ages = || Person.select(|p| p.age);
    let youngest = || Person.order_by(|p| p.age.asc()).limit(2).select(|p| p.age);
    let legs = || Pet.order_by(|p| p.legs.desc()).limit(2).select(|p| p.legs.nullable());
    gives(&db, sorted(youngest().union(legs())), "None, Some(4), Some(35)").await;
    gives(&db, sorted(youngest().union_all(legs())), "None, Some(4), Some(4), Some(35)").await;
    gives(&db, sorted(ages().intersect(youngest())), "None, Some(35)").await;
    gives(&db, ages().except(youngest()), "Some(40)").await;
    // SQL would bind INTERSECT more tightly on some back ends.
    gives(&db, ages().union(legs()).intersect(legs()), "Some(4)").await;
    gives(&db, sorted(ages().except(ages().except(youngest()))), "None, Some(35)").await;
    assert_eq!(db.all(ages().union_all(legs()).limit(5)).await.unwrap().len(), 5);
    assert_eq!(db.count(Person.filter(|p| p.age.eq(35)).union(Person)).await.unwrap(), 4);
    let mentions = |p: PersonCols| {
        let pets = Pet.filter(|pet| pet.owner_id.eq(p.id)).select(|pet| pet.name);
        pets.union(Person.filter(|other| other.boss_id.eq(p.id)).select(|other| other.name)).exists()
    };
    keeps(&db, mentions, "Ada, Bob").await;
}

async fn a_union_joins_to_itself_as_subquery_and_cte(backend: Backend) {
    let db = people(backend).await;
    let beings = Person.filter(|p| p.age.gt(36)).select(|p| (p.name, p.id.stored(), val(2_i64)));
    let beings = beings.union(Pet.select(|p| (p.name, p.id.stored(), p.legs)));
    macro_rules! alike {
        ($q:ident, $source:expr) => {{
            let (name, id, legs) = $q.from($source);
            let (other, ..) = $q.join($source, |(other, _, other_legs)| other_legs.eq(legs) & other.gt(name));
            $q.order_by(name.asc());
            (name, id, other, legs)
        }};
    }
    let expected = "(Ada, 1, Tweety, 2), (Rex, 1, Spot, 4)";
    gives(&db, select(|q| alike!(q, &beings)), expected).await;
    for materialized in [None, Some(true), Some(false)] {
        let query = select(|q| {
            let cte = match materialized {
                None => q.with(&beings),
                Some(materialized) => q.with_materialized(&beings, materialized),
            };
            let again = q.with(select(|q| q.from(cte)));
            q.filter(select(|q| q.from(cte)).exists());
            alike!(q, again)
        });
        gives(&db, query.clone(), expected).await;
        assert_eq!(db.count(query.clone().union_all(query)).await.unwrap(), 4);
    }
}

async fn a_difference_joins_to_itself(backend: Backend) {
    let db = people(backend).await;
    let pets = || Pet.select(|pet| (pet.name, pet.legs));
    let pairs = select(|q| {
        let rest = q.with(pets().except(Pet.filter(|pet| pet.name.eq("Rex")).select(|pet| (pet.name, pet.legs))));
        let (name, legs) = q.from(rest);
        let (other, _) = q.join(rest, |(_, other_legs)| other_legs.eq(legs));
        q.order_by(name.asc());
        (name, other)
    });
    gives(&db, pairs, "(Spot, Spot), (Stray, Stray), (Tweety, Tweety)").await;
}

async fn recursive_ctes_grow_past_their_first_rows(backend: Backend) {
    let db = people(backend).await;
    let paths = select(|q| {
        let top = Person.filter(|p| p.boss_id.is_null()).select(|p| (p.id, val("-"), val(1_i64)));
        let tree = q.with_recursive_all(top, |tree| {
            select(|q| {
                let (id, path, weight) = q.from(tree);
                let person = q.join(Person, |p| p.boss_id.eq(id));
                (person.id, path.concat(person.name), weight * 1_000_000)
            })
        });
        let (_, path, weight) = q.from(tree);
        q.order_by(path.asc());
        (path, weight)
    });
    gives(&db, paths, "(-, 1), (-Bob, 1000000), (-BobCy, 1000000000000), (-Dee, 1000000)").await;

    let cycle = select(|q| {
        let numbers = q.with_recursive(values([0_i64]), |numbers| select(|q| (q.from(numbers) + 1) % 2500));
        q.from(numbers).count()
    });
    gives(&db, cycle, "2500").await;
}

mod long {
    orm::schema! {
        First sql=a_table_whose_name_runs_to_sixty_characters_in_all_1234567_a
            value Int sql=a_column_whose_name_runs_to_sixty_characters_in_all_12345_ab
        Second sql=t1
            value Int sql=a_column_whose_name_runs_to_sixty_characters_in_all_12345_ab
    }
}

async fn long_names_get_short_aliases(backend: Backend) {
    use long::{First, Second};
    let db = backend.migrated(&long::SCHEMA).await;
    db.insert(&First { value: 1 }).await.unwrap();
    db.insert(&Second { value: 2 }).await.unwrap();
    let both = select(|q| (q.from(First), q.from(Second)));
    let (first, second) = db.one(select(|q| q.from(both))).await.unwrap();
    assert_eq!((first.value, second.value), (1, 2));
    // The table's name is that of an alias.
    let less = Second.filter(|s| First.filter(|f| f.value.lt(s.value)).exists());
    assert_eq!(db.execute(less.delete()).await.unwrap(), 1);
}

#[derive(Debug, PartialEq, orm::FromRow)]
struct Household {
    owner: Entity<Person>,
    pets: Legs,
}

#[derive(Debug, PartialEq, orm::FromRow)]
struct Legs {
    count: i64,
    r#in: (Option<i64>, Option<i64>),
}

async fn rows_become_nested_tuples_and_structs(backend: Backend) {
    let db = people(backend).await;
    let households = select(|q| {
        let owner = q.from(Person);
        let pet = q.join(Pet, |pet| pet.owner_id.eq(owner.id));
        q.group_by(owner, |_, owner| HouseholdCols {
            pets: LegsCols { r#in: (pet.legs.min(), pet.legs.max()), count: count_rows() },
            owner,
        })
    });
    let large = select(|q| {
        let household = q.from(&households);
        q.filter(household.pets.count.gt(1));
        household
    });
    let expected =
        Household { owner: db.require(ADA).await.unwrap(), pets: Legs { count: 2, r#in: (Some(2), Some(4)) } };
    assert_eq!(db.one(large).await.unwrap(), expected);
    let outer = select(|q| {
        let person = q.from(Person);
        let household = q.left_join(households, |h| h.owner.id.eq(person.id));
        q.filter(person.id.is_in([BOB, CY]));
        q.order_by(person.id.asc());
        (person.name, (household.pets.count, (household.owner.name,)))
    });
    gives(&db, outer, "(Bob, (Some(1), (Some(Bob),))), (Cy, (None, (None,)))").await;
}
