//! Updates, deletes, inserts and SQL of the user's own.

use orm::query::Lock;
use serde_json::json;

use super::{Clashing, Golden, Unusual};
use crate::support::*;

#[test]
fn updates_and_deletes() {
    let mut golden = Golden::new("changes");
    let some = || Pet.filter(|p| p.legs.gt(2));
    golden.statement(
        "an update",
        some().update(|p| (p.legs.set(p.legs + 1), p.name.set("a"), p.owner_id.set(None::<PersonId>))),
    );
    golden.statement("nothing set", some().update(|_| ()));
    golden.statement("set twice", Pet.update(|p| (p.legs.set(1), p.legs.set(2))));
    golden.statement("a generated column", Unusual.update(|u| u.twice.set(1)));
    golden.statement("one reads another", Tally.update(|t| (t.hits.set(0), t.misses.set(t.hits))));
    golden.statement("a swap", Tally.update(|t| (t.hits.set(t.misses), t.misses.set(t.hits))));
    golden.statement("a limited update", some().order_by(|p| p.name.asc()).limit(3).update(|p| p.legs.set(p.legs * 2)));
    golden.statement("a locked update", some().lock(Lock::update().skip_locked()).update(|p| p.legs.set(1)));
    golden.statement("a value from the same table", Pet.update(|p| p.legs.set(Pet.count())));
    golden.statement("a filter on the same table", Pet.filter(|p| p.legs.lt(Pet.count())).update(|p| p.legs.set(1)));
    golden.statement(
        "from another table",
        some().update_from(Person, |pet, p| p.id.eq(pet.owner_id), |pet, p| (pet.name.set(p.name), pet.legs.set(1))),
    );
    golden.statement(
        "from the same table",
        Person.update_from(Person, |p, boss| boss.id.eq(p.boss_id), |p, boss| p.city.set(boss.city)),
    );
    golden.statement(
        "from values",
        Pet.update_from(values([(PetId(1), 2_i64)]), |p, (id, _)| p.id.eq(id), |p, (_, legs)| p.legs.set(legs)),
    );
    golden.statement("narrow integers", Gauge.update(|g| (g.level.set(g.level + 1_u8), g.total.set(g.total + 1_u64))));
    golden.statement("a computed decimal", Sample.update(|s| s.price.set(s.price * 3)));
    golden.statement("too many places", Sample.update(|s| s.price.set(dec("0.001"))));
    golden.statement("too many digits", Sample.update(|s| s.price.set(dec("1000000000000000000000000"))));
    golden.statement("a long decimal", Sample.update(|s| s.price.set(dec("12345678901234567.89"))));
    golden.statement("JSON", Sample.update(|s| s.doc.set(json!([0.9999999999999999]))));
    golden.statement(
        "unusual columns",
        Unusual.update(|u| {
            (u.mood.set(u.code), u.size.set("m"), u.token.set(orm::Uuid::nil()), u.seen.set(u.seen.add_days(1)))
        }),
    );
    golden.statement("too long", Unusual.update(|u| u.code.set("four")));
    golden.statement("out of range", Unusual.update(|u| u.tiny.set(40_000)));
    golden.statement("a table named like an alias", Clashing.update(|c| c.odd.set(Pet.count())));
    golden.statement("a delete", some().delete());
    golden.statement("a limited delete", Pair.order_by(|p| p.note.asc()).limit(3).delete());
    let listed = || Pet.filter(|p| p.legs.is_in(0..2001_i64));
    golden.statement("an update of a long list", listed().update(|p| p.legs.set(1)));
    golden.statement("a delete of a long list", listed().delete());
    golden.statement("an update that returns", some().update(|p| p.legs.set(1)).returning(|p| (p.id, p.legs + 1)));
    golden.statement("a delete that returns", some().delete().returning(|p| p));
    golden.statement("a limited delete that returns", Pair.limit(3).delete().returning(|p| p.note));
    golden.statement("a changed key returned", Pair.update(|p| p.number.set(p.number + 1)).returning(|p| p.id));
    golden.statement("the same table returned", Pet.delete().returning(|_| Pet.count()));
    golden.check();
}

#[test]
fn inserts() {
    let mut golden = Golden::new("inserts");
    let tallies = || Tally.insert_from(Pet, |new, pet| (new.label.set(pet.name), new.hits.set(0)));
    golden.statement("from a table", tallies());
    golden.statement("from values", Gauge.insert_from(values([1_u8]), |new, level| new.level.set(level)));
    golden.statement("returning", tallies().returning(|new| new.id));
    golden.statement("skipping clashes", tallies().on_conflict(UniqueLabel, |_, _| ()));
    golden.statement(
        "updating clashes",
        tallies().on_conflict(UniqueLabel, |old, new| (old.hits.set(old.hits + new.hits), old.misses.set(old.hits))),
    );
    golden.statement(
        "swapping on a clash",
        tallies().on_conflict(UniqueLabel, |old, _| (old.hits.set(old.misses), old.misses.set(old.hits))),
    );
    let accounts = Account.insert_from(Pet, |new, pet| (new.name.set(pet.name), new.email.set("")));
    golden.statement("another unique could clash", accounts.on_conflict(UniqueAccountName, |_, _| ()));
    golden.statement("a required field unset", Tally.insert_from(Pet, |new, pet| new.label.set(pet.name)));
    golden.statement("a counted key set", Pet.insert_from(Pet, |new, old| (new.id.set(old.id), new.name.set(""))));
    golden.check();
}

#[test]
fn raw() {
    let mut golden = Golden::new("raw");
    let (name, legs, none) = ("Rex", [2_i64, 4], Vec::<i64>::new());
    golden
        .query::<Entity<Pet>>("a query", sql!("SELECT {Pet.*} FROM {Pet} WHERE name = {name} AND legs IN ({..legs})"));
    golden.query::<Entity<Unusual>>("unusual columns", sql!("SELECT {Unusual.*} FROM {Unusual}"));
    golden.statement("empty lists", sql!("DELETE FROM {Pet} WHERE legs IN ({..none}) OR legs NOT IN ({..none})"));
    golden.statement("an empty list elsewhere", sql!("SELECT coalesce({..none})"));
    golden.query(
        "in a query",
        Pet.filter(|p| sql!("{} > 1 -- why", p.legs)).select(|p| sql!("abs({})", p.legs).expr::<i64>()),
    );
    golden.query("an aggregate", Pet.select(|p| sql!("bit_or({})", p.legs).aggregate::<i64>()));
    golden.query("as a source", select(|q| q.from(sql!("SELECT 1, 2").rows::<(i64, i64)>()).1));
    golden.query::<i64>("around a query", sql!("SELECT c0 FROM {} AS legs", Pet.select(|p| p.legs)));
    orm::sql_function! {
        fn nullif(value: i64, unwanted: i64) -> Option<i64>;
    }
    golden.query("a declared function", Pet.select(|p| nullif(p.legs, 0)));
    golden.check();
}
