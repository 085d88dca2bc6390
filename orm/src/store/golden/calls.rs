//! Every store call, over entities with each kind of key, default and unique.

use jiff::Timestamp;
use uuid::Uuid;

use super::Case;
use super::recorder::Situation::{Empty, NoParent, Raced, Taken};

orm::schema! {
    Member
        email Text
        nick Text Maybe
        visits Int default=0
        twice Int Maybe generated="visits * 2"
        joined UTCTime default=now()
        UniqueEmail email
        UniqueNick nick !force
    Post
        authorId MemberId
        editorId MemberId Maybe
        title Text sqltype=varchar(40)
        UniqueAuthorTitle authorId title
    Blank
    Currency
        Id Text sql=code
        name Text
        UniqueName name
    Seat
        number Int
        aisle Text
        holder Text Maybe
        Primary aisle number
    Token
        Id UUID default=gen_random_uuid()
        purpose Text
        UniquePurpose purpose
    Ticket
        Id Int default="(1 + 1)"
        label Text
    Moment
        Id UTCTime default=now()
        label Text
    Shift
        start UTCTime sqltype=timestamp
        Primary start
}

const TIME: Timestamp = Timestamp::constant(1_600_000_000, 0);

fn member(number: usize) -> Member {
    Member { email: format!("m{number}@x"), nick: Some(format!("n{number}")), visits: 5, twice: None, joined: TIME }
}

fn new_member() -> NewMember {
    NewMember { email: "new@x".into(), nick: None }
}

fn post() -> Post {
    Post { author_id: MemberId(7), editor_id: Some(MemberId(8)), title: "title".into() }
}

fn currency() -> Currency {
    Currency { name: "euro".into() }
}

fn seat(number: i64) -> Seat {
    Seat { number, aisle: "A".into(), holder: None }
}

fn token() -> Token {
    Token { purpose: "login".into() }
}

macro_rules! cases {
    ($tx:ident; $($situations:tt: $call:expr;)*) => {
        vec![$(Case {
            source: stringify!($call),
            situations: &$situations,
            call: |$tx| Box::pin(async move { Ok(format!("{:?}", $call.await?)) }),
        }),*]
    };
}

pub(super) fn all() -> Vec<Case> {
    cases! { tx;
        [Empty, Taken]: tx.get(MemberId(7));
        [Empty]: tx.get(CurrencyId("EUR".into()));
        [Empty]: tx.get(SeatId("A".into(), 3));
        [Empty]: tx.get(TokenId(Uuid::from_u128(9)));
        [Empty]: tx.get(ShiftId(TIME));
        [Empty]: tx.require(PostId(7));
        [Empty]: tx.get_many(Vec::<MemberId>::new());
        [Empty, Taken]: tx.get_many([1, 2, 3].map(MemberId));
        [Empty]: tx.get_many((0..600).map(MemberId));
        [Empty]: tx.get_many([1, 2, 3].map(|number| SeatId("A".into(), number)));
        [Empty]: tx.get_many([ShiftId(TIME), ShiftId(Timestamp::UNIX_EPOCH)]);
        [Empty]: tx.get_by(UniqueEmail("a@x".into()));
        [Empty]: tx.get_by(UniqueEmail("a\0".into()));
        [Empty]: tx.get_by(UniqueNick(None));
        [Empty]: tx.get_by(UniqueAuthorTitle(MemberId(7), "title".into()));
        [Empty, Taken]: tx.check_unique(&member(1));
        [Empty]: tx.check_unique(&new_member());
        [Taken]: tx.check_unique(&seat(3));

        [Empty, Taken]: tx.insert(&member(1));
        [Empty]: tx.insert(&new_member());
        [Empty, NoParent]: tx.insert(&post());
        [Empty]: tx.insert(&Blank {});
        [Empty]: tx.insert(&currency());
        [Empty]: tx.insert(&seat(3));
        [Empty]: tx.insert(&token());
        [Empty]: tx.insert(&Ticket { label: "a".into() });
        [Empty]: tx.insert(&Moment { label: "a".into() });
        [Empty]: tx.insert_key(MemberId(7), &member(1));
        [Empty]: tx.insert_key(MemberId(0), &member(1));
        [Empty]: tx.insert_key(BlankId(7), &Blank {});
        [Empty]: tx.insert_key(CurrencyId("EUR".into()), &currency());
        [Empty]: tx.insert_key(SeatId("A".into(), 3), &seat(3));
        [Empty]: tx.insert_key(SeatId("B".into(), 3), &seat(3));
        [Empty]: tx.insert_key(TokenId(Uuid::from_u128(9)), &token());
        [Empty, Taken]: tx.insert_unique(&member(1));
        [NoParent]: tx.insert_unique(&post());
        [Empty]: tx.insert_unique(&Blank {});
        [Empty, Taken]: tx.insert_unique(&seat(3));
        [Empty, Taken]: tx.insert_unique(&token());
        [Empty, Taken, Raced]: tx.insert_by(&new_member());
        [Empty]: tx.insert_by(&seat(3));

        [Empty]: tx.insert_many(Vec::<Member>::new());
        [Empty]: tx.insert_many([member(1)]);
        [Empty, Taken]: tx.insert_many([member(1), member(2)]);
        [Empty]: tx.insert_many([new_member(), new_member()]);
        [Empty]: tx.insert_many([post(), post()]);
        [Empty]: tx.insert_many([Blank {}, Blank {}]);
        [Empty]: tx.insert_many([currency(), currency()]);
        [Empty]: tx.insert_many([token(), token()]);
        [Empty]: tx.insert_many((0..120).map(seat));
        [Empty]: tx.copy_in([member(1), member(2)]);
        [Empty]: tx.copy_in([currency()]);
        [Empty]: tx.copy_in([token(), token()]);
        [Empty]: tx.copy_in((0..1001).map(seat));
        [Empty]: tx.copy_in((0..3).map(|_| Token { purpose: "x".repeat(800_000) }));

        [Empty, Taken]: tx.update(MemberId(7), |m| (m.visits.set(m.visits + 1), m.email.set("b@x")));
        [Empty, Taken]: tx.update(MemberId(7), |_| ());
        [Empty]: tx.update(SeatId("A".into(), 3), |s| s.holder.set("ada"));
        [NoParent]: tx.update(PostId(7), |p| p.author_id.set(MemberId(9)));
        [Empty, Taken]: tx.replace(MemberId(7), &member(1));
        [NoParent]: tx.replace(PostId(7), &post());
        [Empty]: tx.replace(BlankId(7), &Blank {});
        [Empty]: tx.replace(SeatId("A".into(), 3), &seat(4));
        [Empty, Taken]: tx.delete(MemberId(7));
        [Empty]: tx.delete(SeatId("A".into(), 3));
        [Empty]: tx.delete(ShiftId(TIME));
        [Taken]: tx.delete_by(UniqueEmail("a@x".into()));
        [Empty, Taken]: tx.delete_by(UniqueNick(None));

        [Empty, Taken, Raced]: tx.upsert(UniqueEmail, &member(1), |old, new| old.visits.set(old.visits + new.visits));
        [Taken]: tx.upsert(UniqueEmail, &new_member(), |_, _| ());
        [Empty]: tx.upsert(UniqueNick, &new_member(), |_, _| ());
        [NoParent]: tx.upsert(UniqueAuthorTitle, &post(), |_, _| ());
        [Empty, Taken]: tx.upsert(SeatId, &seat(3), |old, new| old.holder.set(new.holder));
        [Empty]: tx.upsert(SeatId, &seat(3), |old, _| old.number.set(4));
        [Empty, Taken]: tx.upsert(UniquePurpose, &token(), |_, _| ());
        [Empty]: tx.upsert(UniqueName, &currency(), |_, _| ());
        [Empty]: tx.upsert(MemberId, &member(1), |_, _| ());
        [Empty, Taken]: tx.upsert_many(UniqueEmail, [member(1), member(2), member(1)]);
        [Empty]: tx.upsert_many(SeatId, [seat(3), seat(4)]);
        [Empty]: tx.upsert_many(UniquePurpose, [token()]);
        [Empty, Taken]: tx.repsert(MemberId(7), &member(1));
        [Empty]: tx.repsert(CurrencyId("EUR".into()), &currency());
        [Empty]: tx.repsert(SeatId("A".into(), 3), &seat(3));

        [Empty, Taken]: tx.savepoint(async |tx| tx.savepoint(async |tx| tx.insert(&seat(3)).await).await);
    }
}
