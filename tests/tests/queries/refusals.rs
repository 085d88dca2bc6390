//! What the types cannot catch is an error before anything is sent, so these tests need no database.

use orm::query::{Lock, Select, SqlText};

use crate::support::*;

const DIALECTS: [Dialect; 4] = [Dialect::Sqlite, Dialect::Postgres, Dialect::MySql, Dialect::MariaDb];

#[track_caller]
fn invalid(to_sql: impl Fn(Dialect) -> orm::Result<SqlText>, words: &str) {
    for dialect in DIALECTS {
        assert_error(to_sql(dialect), ErrorKind::InvalidQuery, words);
    }
}

#[track_caller]
fn refused<R: orm::FromRow>(query: Select<R>, words: &str) {
    invalid(|dialect| query.to_sql(dialect), words);
}

#[test]
fn a_column_cannot_leave_its_query() {
    let mut smuggled = None;
    let _ = Person.select(|p| *smuggled.insert(p.name));
    refused(Person.select(|_| smuggled.unwrap()), "outside the query");

    let from_condition = select(|q| {
        let (pet, mut required) = (q.from(Pet), None);
        q.left_join(Person, |p| required.insert(p).id.eq(pet.owner_id));
        required.unwrap().name
    });
    refused(from_condition, "join condition");

    let mut cte = None;
    let _ = select(|q| cte = Some(q.with(Person)));
    refused(select(|q| q.from(cte.unwrap())), "CTE is used outside");
}

#[test]
fn a_source_cannot_see_its_siblings() {
    let query = select(|q| {
        let person = q.from(Person);
        q.from(Pet.filter(|pet| pet.owner_id.eq(person.id)))
    });
    refused(query, "only a lateral join can");

    let counted = Person.select(|p| Pet.filter(|pet| pet.owner_id.eq(p.id)).limit(5).count());
    assert_error(counted.to_sql(Dialect::MariaDb), ErrorKind::Unsupported, "a column of an outer query");
    assert!(counted.to_sql(Dialect::MySql).is_ok());
}

#[test]
fn an_ungrouped_column_is_named() {
    let sorted = select(|q| {
        let person = q.from(Person);
        q.order_by(person.age.asc());
        q.group_by(person.city, |_, city| city)
    });
    assert_eq!(sorted.to_sql(Dialect::Sqlite).unwrap_err().fields(), ["age"]);
    refused(sorted, "Person.age is neither a group key");
    let beside = select(|q| {
        let person = q.from(Person);
        q.group_by(person.city, |_, city| city);
        person.name
    });
    refused(beside, "Person.name");
    let correlated = Person.select(|p| (count_rows(), Pet.filter(|pet| pet.owner_id.eq(p.id)).count().per_group()));
    refused(correlated, "Person.id");
}

#[test]
fn clauses_that_cannot_go_together_are_refused() {
    let with = |clauses: fn(&mut orm::query::Query, PersonCols)| {
        select(|q| {
            let person = q.from(Person);
            clauses(q, person);
            person.city
        })
    };
    refused(with(|q, p| _ = (q.distinct(), q.order_by(p.age.asc()))), "sorted by what it selects");
    refused(with(|q, _| _ = (q.distinct(), q.lock(Lock::update()))), "cannot be locked");
    refused(with(|q, p| _ = (q.group_by(p.city, |_, key| key), q.group_by(p.age, |_, key| key))), "one `group_by`");
    refused(with(|q, _| _ = q.group_by(q.window().row_number(), |_, key| key)), "cannot be a group key");
    let outer_side = with(|q, p| {
        let pet = q.left_join(Pet, |pet| pet.owner_id.eq(p.id));
        q.lock(Lock::update().of(pet));
    });
    refused(outer_side, "outer side");
    refused(select(|q| q.left_join(Pet, |_| true)), "needs a `from`");
    let endless = select(|q| {
        let numbers = q.with_recursive(values([1_i64]), |numbers| select(|q| q.from(numbers).count()));
        q.from(numbers)
    });
    refused(endless, "step of a recursive query");
}

#[test]
fn a_window_must_make_sense() {
    let over = |shape: fn(orm::query::Window, PersonCols) -> orm::query::Window| {
        select(|q| {
            let person = q.from(Person);
            shape(q.window(), person).count_rows()
        })
    };
    refused(over(|w, p| w.order_by(p.id.asc()).rows(0..0)), "ends before it starts");
    refused(over(|w, p| w.order_by(p.name.asc()).range(-1..=1)), "exactly one `order_by` key");
    refused(over(|w, _| w.groups(..)), "needs an `order_by`");
    refused(over(|w, _| w.clone().order_by(w.rank().asc())), "by a window function");
    refused(select(|q| q.window().ntile(0)), "count from 1");
}

#[test]
fn a_statement_must_set_its_own_fields_once() {
    invalid(|dialect| Pet.update(|p| (p.legs.set(1), p.legs.set(2))).to_sql(dialect), "Pet.legs is set twice");
    invalid(
        |dialect| Pet.update_from(Person, |_, _| true, |_, other| other.age.set(1)).to_sql(dialect),
        "not of the row being written",
    );
    invalid(
        |dialect| Tally.insert_from(Pet, |new, pet| new.label.set(pet.name)).to_sql(dialect),
        "Tally.hits is required",
    );
    invalid(
        |dialect| Pet.insert_from(Pet, |new, old| (new.id.set(old.id), new.name.set(""))).to_sql(dialect),
        "insert_key",
    );
    let none: [i64; 0] = [];
    invalid(|dialect| sql!("SELECT coalesce({..none})").to_sql(dialect), "is empty");
}

#[test]
fn mysql_refuses_what_it_cannot_do_exactly() {
    let copy = || Tally.insert_from(Tally, |new, old| (new.label.set(old.label), new.hits.set(0)));
    let swap = copy().on_conflict(UniqueLabel, |old, _| (old.hits.set(old.misses), old.misses.set(old.hits)));
    assert_error(swap.to_sql(Dialect::MariaDb), ErrorKind::Unsupported, "read each other's columns");
    assert_error(
        copy().returning(|new| new.id).to_sql(Dialect::MySql),
        ErrorKind::Unsupported,
        "`returning` on an insert",
    );
    let rekeyed = Pair.update(|p| p.number.set(p.number + 1)).returning(|p| p.id);
    assert_error(rekeyed.to_sql(Dialect::MariaDb), ErrorKind::Unsupported, "changes the key");
}

#[test]
fn a_value_that_cannot_be_bound_names_its_field() {
    assert_error(
        Sample.filter(|s| s.ratio.eq(f64::NAN)).to_sql(Dialect::Sqlite),
        ErrorKind::InvalidValue,
        "Sample.ratio",
    );
    assert_error(
        Sample.update(|s| s.price.set(dec("0.001"))).to_sql(Dialect::Postgres),
        ErrorKind::InvalidValue,
        "Sample.price",
    );
    assert_error(Person.limit(-1).delete().to_sql(Dialect::Sqlite), ErrorKind::InvalidValue, "negative");
    assert_error(
        Person.limit(-1).select(|_| count_rows()).to_sql(Dialect::Sqlite),
        ErrorKind::InvalidValue,
        "negative",
    );
}

#[test]
fn a_query_is_a_plain_value() {
    fn plain(_: impl Clone + Send + Sync + std::fmt::Debug + 'static) {}
    let name = String::from("borrowed");
    plain(Person.filter(|p| p.name.eq(&name)));
    plain(select(|q| q.from(Person).name.eq(name.as_str())));
    plain(Person.update(|p| p.name.set(&name)).returning(|p| p));
    plain(sql!("SELECT {name}"));
    let first = Person.filter(|p| p.name.eq(&name)).to_sql(Dialect::Sqlite).unwrap();
    assert_eq!(first.text(), Person.filter(|p| p.name.eq("other")).to_sql(Dialect::Sqlite).unwrap().text());
}

#[test]
fn returning_cannot_read_the_table_that_is_written() {
    let emptied = Pet.delete().returning(|_| Pet.select(|pet| pet.legs.sum()).scalar());
    invalid(|dialect| emptied.to_sql(dialect), "being written");
    let added = Pet.insert_from(Person, |new, p| new.name.set(p.name)).returning(|_| Pet.count());
    invalid(|dialect| added.to_sql(dialect), "being written");
}

#[test]
fn json_has_no_least_or_greatest() {
    refused(Sample.select(|s| s.doc.max()), "JSON");
}
