//! Clauses, sources, locks, pages and children.

use orm::query::{IntoSelect, Lock, Query};
use orm_query::Fetch;
use orm_query::Value;
use orm_query::plan::{self, ChildQuery, PageQuery};

use super::{Golden, Unusual, shown};
use crate::support::*;

#[test]
fn clauses() {
    let mut golden = Golden::new("clauses");
    golden.query("a table", Person);
    golden.query("nothing", Pet.select(|_| ()));
    golden.query(
        "orders",
        Person.order_by(|p| {
            (
                p.age.asc(),
                p.age.desc(),
                p.city.asc().nulls_last(),
                p.city.desc().nulls_first(),
                p.name.lower().asc(),
                val(1_i64).asc(),
                val(1_i64).round().asc(),
            )
        }),
    );
    golden.query("a computed decimal order", Sample.order_by(|s| (s.price * 2).desc()).select(|s| s.id));
    golden.query("a small limit", Pet.limit(2));
    golden.query("a limit and an offset", Pet.limit(10).offset(20));
    golden.query("an offset", Pet.offset(20));
    golden.query("a negative limit", Pet.limit(-1));
    type Clauses = fn(&mut Query, PersonCols);
    let clauses: [(&str, Clauses); 5] = [
        ("distinct", |q, p| _ = (q.distinct(), q.order_by(p.city.asc()))),
        ("distinct with NULL moved", |q, p| _ = (q.distinct(), q.order_by(p.city.asc().nulls_last()), q.limit(4))),
        ("distinct sorted by another", |q, p| _ = (q.distinct(), q.order_by(p.age.asc()))),
        ("distinct on", |q, p| _ = (q.distinct_on(p.age), q.order_by(p.name.desc()), q.limit(4))),
        ("distinct and locked", |q, _| _ = (q.distinct(), q.lock(Lock::update()))),
    ];
    for (title, add) in clauses {
        golden.query(
            title,
            select(|q| {
                let person = q.from(Person);
                add(q, person);
                person.city
            }),
        );
    }
    golden.query(
        "distinct unusual columns",
        select(|q| {
            let u = q.from(Unusual);
            q.distinct();
            q.order_by(u.mood.asc());
            (u.mood, u.seen)
        }),
    );
    let sorted = Pet.order_by(|p| p.name.asc()).select(|p| p.name);
    for (title, query) in [("all", sorted.clone()), ("some", sorted.limit(9)), ("raw rows", sql!("SELECT 'a'").rows())]
    {
        golden.case(&format!("first of {title}"), &|dialect| {
            Ok(shown(&plan::fetch((&query).into_query(), dialect, Some(1))?))
        });
        golden.case(&format!("count of {title}"), &|dialect| {
            Ok(shown(&plan::count(query.clone().into_tree(), dialect)?))
        });
        golden
            .case(&format!("any of {title}"), &|dialect| Ok(shown(&plan::exists(query.clone().into_tree(), dialect)?)));
    }
    golden.case("for people", &|dialect| {
        let query = Pet.filter(|p| p.name.is_in(["it's"]) & p.legs.gt(1));
        Ok(format!("  {}\n  {query:?}\n  {:?}\n", query.to_sql(dialect)?, sql!("SELECT {}", 1_i64)))
    });
    golden.check();
}

#[test]
fn sources() {
    let mut golden = Golden::new("sources");
    golden.query(
        "joins",
        select(|q| {
            let pet = q.from(Pet);
            let owner = q.join(Person, |p| p.id.eq(pet.owner_id));
            let boss = q.left_join(Person, |b| b.id.eq(owner.boss_id) & !b.name.eq("a"));
            (pet.name, boss, q.cross_join(Tally).hits, q.non_null(owner.age))
        }),
    );
    golden.query("a right join", select(|q| q.right_join(Pet, Person, |pet, p| p.id.eq(pet.owner_id))));
    golden.query("a full join", select(|q| q.full_join(Pet, Person, |pet, p| p.id.eq(pet.owner_id)).0.name));
    golden.query(
        "a full join on an inequality",
        select(|q| q.full_join(Pet, Person, |pet, p| p.age.lt(pet.legs)).0.name),
    );
    golden.query("a left join first", select(|q| q.left_join(Pet, |_| true)));
    golden.query(
        "a left join of computed times",
        select(|q| {
            let pet = q.from(Pet);
            q.left_join(Sample.select(|s| (s.small.cast::<i64>(), s.day.add_days(1))), |(small, _)| small.eq(pet.legs))
                .1
        }),
    );
    golden.query(
        "lateral joins",
        select(|q| {
            let p = q.from(Person);
            let pets = || Pet.filter(|pet| pet.owner_id.eq(p.id)).limit(1).select(|pet| pet.name);
            (q.join_lateral(pets()), q.left_join_lateral(pets()))
        }),
    );
    golden.query(
        "a sibling's column",
        select(|q| {
            let p = q.from(Person);
            q.from(Pet.filter(|pet| pet.owner_id.eq(p.id))).name
        }),
    );
    golden.query(
        "a column of a join condition",
        select(|q| {
            let (pet, mut required) = (q.from(Pet), None);
            q.left_join(Person, |p| required.insert(p).id.eq(pet.owner_id));
            required.unwrap().name
        }),
    );
    let pets = |p: PersonCols| Pet.filter(move |pet| pet.owner_id.eq(p.id));
    golden.query(
        "subqueries",
        Person.select(|p| {
            (
                pets(p).exists(),
                !pets(p).exists(),
                pets(p).count(),
                pets(p).select(|pet| pet.name).scalar(),
                p.id.not_in(Pet.select(|pet| pet.owner_id)),
            )
        }),
    );
    golden.query("a limited count", Person.select(|p| pets(p).limit(5).count()));
    golden.query(
        "limited subqueries",
        Person.select(|p| {
            (p.age.is_in(Pet.limit(5).select(|pet| pet.legs)), Pet.offset(5).exists(), Pet.limit(0).exists())
        }),
    );
    golden.query("a scalar in a subquery", select(|_| Pet.select(|p| p.legs).scalar().is_in(Tally.select(|t| t.hits))));
    let bossy = Person.filter(|p| {
        select(|q| {
            q.from(Pet);
            q.left_join(Person, |b| b.id.eq(p.boss_id)).id
        })
        .exists()
    });
    golden.query(
        "a copy inside its original",
        bossy.clone().filter(|p| bossy.clone().filter(|b| b.age.gt(p.age)).exists()),
    );
    let (legs, hits) = (|| Pet.select(|p| p.legs), || Tally.select(|t| t.hits));
    golden.query("unions", legs().union(hits()).union(legs().limit(3)).union_all(hits()).limit(7));
    golden.query("intersect and except", legs().intersect(hits()).except(values([1_i64])));
    golden.query("a long except", (0..450).fold(legs(), |rest, _| rest.except(hits())));
    golden.query(
        "CTEs",
        select(|q| {
            let plain = q.with(legs().intersect(hits()));
            let (kept, inlined) = (q.with_materialized(legs(), true), q.with_materialized(hits(), false));
            (q.from(plain), q.from(plain), q.from(kept), q.from(inlined))
        }),
    );
    golden.query(
        "recursion",
        select(|q| {
            let numbers = q.with_recursive(values([1_i64]), |numbers| select(|q| q.from(numbers) + 1));
            q.from(numbers)
        }),
    );
    golden.query(
        "recursion of every kind",
        select(|q| {
            let base = select(|q| {
                let s = q.from(Sample);
                q.distinct();
                (s.ratio, s.price, s.day.cast::<String>(), s.at, s.uid)
            });
            let rows = q.with_recursive_all(base, |rows| select(|q| q.from(rows)));
            q.from(rows).0
        }),
    );
    golden.check();
}

#[test]
fn locks() {
    let mut golden = Golden::new("locks");
    golden.query("update", Pet.lock(Lock::update()));
    golden.query("share, nowait", Pet.lock(Lock::share().nowait()));
    golden.query("no key update, skip locked", Pet.limit(1).lock(Lock::no_key_update().skip_locked()));
    golden.query("key share", Pet.lock(Lock::key_share()));
    type Locks = fn(PetCols, PersonCols, TallyCols<orm::query::Maybe>) -> Vec<Lock>;
    let choices: [(&str, Locks); 4] = [
        ("all that can be", |_, _, _| vec![Lock::update()]),
        ("one table", |pet, _, _| vec![Lock::update().of(pet)]),
        ("two locks", |pet, person, _| vec![Lock::update().of(pet), Lock::share().of(person)]),
        ("the outer side", |_, _, tally| vec![Lock::update().of(tally)]),
    ];
    for (title, choose) in choices {
        golden.query(
            title,
            select(|q| {
                let (pet, person, tally) = (q.from(Pet), q.from(Person), q.left_join(Tally, |_| true));
                choose(pet, person, tally).into_iter().for_each(|lock| q.lock(lock));
                pet.id
            }),
        );
    }
    golden.check();
}

/// The first page, and the page after a row with these sort keys.
fn pages(golden: &mut Golden, title: &str, query: impl IntoSelect, keys: &[Value<'static>]) {
    let tree = query.into_tree();
    golden.case(title, &|dialect| {
        let first = PageQuery::new(tree.clone(), Some(10), None, dialect)?;
        let cursor = first.cursor_after(vec![keys.to_vec(); 2])?.unwrap();
        let next = PageQuery::new(tree.clone(), Some(10), Some(&cursor), dialect)?;
        Ok(format!("{}  after {cursor}\n{}", shown(&first.command), shown(&next.command)))
    });
}

#[test]
fn pages_and_children() {
    let mut golden = Golden::new("pages");
    let (one, text, null) = (|| Value::Int(1), || Value::Text("a".into()), || Value::Null(orm_query::Kind::Int));
    pages(&mut golden, "by key", Pet, &[one()]);
    pages(&mut golden, "by an optional column", Person.order_by(|p| p.age.desc()), &[one(), one()]);
    pages(&mut golden, "after NULL", Person.order_by(|p| p.age.asc()), &[null(), one()]);
    pages(&mut golden, "of a limit", Pet.order_by(|p| p.name.lower().asc()).limit(50), &[text(), one()]);
    pages(&mut golden, "after NUL", Pet.order_by(|p| p.name.asc()), &[Value::Text("\0".into()), one()]);
    pages(&mut golden, "with no key", Pet.select(|p| p.name).union_all(Person.select(|p| p.name)), &[text()]);
    let joined = select(|q| {
        let pet = q.from(Pet);
        q.left_join(Person, |p| p.id.eq(pet.owner_id)).name
    });
    pages(&mut golden, "of a join by key", joined, &[one()]);
    let grouped = select(|q| {
        let pet = q.from(Pet);
        q.group_by(pet.legs, |_, legs| (legs, count_rows()))
    });
    pages(&mut golden, "of groups", grouped, &[one()]);
    pages(&mut golden, "at random", Pet.order_by(|_| orm::query::random().asc()), &[]);
    let sorted = || Pet.order_by(|p| p.name.asc());
    for (title, query) in [
        ("children", sorted()),
        ("some children of each", sorted().limit(2).offset(1)),
        ("locked children", sorted().lock(Lock::update())),
        ("some locked children", sorted().limit(2).lock(Lock::update())),
    ] {
        golden.case(title, &|dialect| {
            let link = ChildQuery::link::<Entity<Pet>, _>(|p| p.owner_id);
            let keys = Ok(vec![one(), null(), Value::Int(2), one()]);
            let children = ChildQuery::new(query.clone().into_tree(), link, keys, dialect)?;
            Ok(format!("{}  parents {:?}\n", shown(&children.command.unwrap()), children.parents))
        });
    }
    golden.check();
}
