//! Labels, and the server's own enums.

use orm_tests::{Backend, every_backend, rows};

use super::assert_kept;

orm::schema! {
    enum Mood native=mood = Calm sql=calm | VeryAngry sql="it's \\ very, angry" | Bored | Asleep sql="é"
    enum Answer = Yes sql=y | No sql=Y | Silent sql=""

    Diary
        place Int
        value Mood
        Unique Place place
    Ballot
        place Int
        value Answer Maybe
        Unique Place place
    Colour
        mood Mood
        name Text
        Primary mood
}

const MOODS: [Mood; 4] = [Mood::Calm, Mood::VeryAngry, Mood::Bored, Mood::Asleep];

async fn a_variant_is_stored_as_its_label(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    assert_kept!(db, Ballot, BallotPlace, [Some(Answer::Yes), Some(Answer::No), Some(Answer::Silent), None]);
    assert_eq!(rows(&db, "SELECT value FROM ballot ORDER BY place").await, [["y"], ["Y"], [""], ["NULL"]]);
    assert_kept!(db, Diary, DiaryPlace, MOODS);
    let labels = [["calm"], ["it's \\ very, angry"], ["Bored"], ["é"]];
    assert_eq!(rows(&db, "SELECT value FROM diary ORDER BY place").await, labels);
    assert_eq!((Mood::Calm.to_string(), "é".parse::<Mood>().unwrap()), ("calm".to_owned(), Mood::Asleep));
}

async fn a_native_enum_has_its_declared_order(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    for (place, value) in (0..).zip(MOODS.into_iter().rev()) {
        db.insert(&Diary { place, value }).await.unwrap();
    }
    let sorted = Diary.order_by(|d| d.value.asc()).select(|d| d.value);
    assert_eq!(db.all(&sorted).await.unwrap(), MOODS);
    assert_eq!(db.count(Diary.filter(|d| d.value.ge(Mood::Bored))).await.unwrap(), 2);
    let extremes = db.one(Diary.select(|d| (d.value.min(), d.value.max()))).await.unwrap();
    assert_eq!(extremes, (Some(Mood::Calm), Some(Mood::Asleep)));
    let second_page = db.read(async |tx| {
        let first = tx.page(&sorted, 2, None).await?;
        tx.page(&sorted, 2, first.next.as_deref()).await
    });
    assert_eq!(second_page.await.unwrap().rows, MOODS[2..]);
}

async fn a_native_enum_can_be_a_key(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| tx.insert_many(MOODS.map(|mood| Colour { mood, name: format!("{mood:?}") })).await)
        .await
        .unwrap();
    assert_eq!(db.require(ColourId(Mood::VeryAngry)).await.unwrap().name, "VeryAngry");
    assert_eq!(db.read(async |tx| tx.get_many(MOODS.map(ColourId)).await).await.unwrap().len(), 4);
}

every_backend!(a_variant_is_stored_as_its_label, a_native_enum_has_its_declared_order, a_native_enum_can_be_a_key);
