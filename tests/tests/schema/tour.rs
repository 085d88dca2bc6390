//! The first things that a user writes, with no import but the prelude and no type annotation added.

use orm::prelude::*;

orm::schema! {
    enum Role = Reader | Author | Admin

    /// A title in the catalogue.
    Game json
        title String
        company String
        stock Int default=0
        UniqueTitle title
        @index company
        deriving Show
    Tag
        label String
        description String Maybe
        UniqueLabel label
    GameTag
        gameId GameId OnDeleteCascade
        tagId TagId
        UniqueGameTag gameId tagId
}

#[rustfmt::skip]
#[allow(unused_variables)]
async fn first_steps(url: &str) -> orm::Result<(Db, GameId, Option<Entity<Game>>)> {
    let db = Db::connect("sqlite::memory:").await?;     // sqlite://app.db, postgres://…, mysql://…; cheap to clone
    let db = Db::builder(url).max_connections(10).connect().await?;
    db.migrate(&SCHEMA).await?;                         // or [&auth::SCHEMA, &blog::SCHEMA]

    let id: GameId = db.run(async |tx| {                // commits on Ok; rolls back on Err, panic or drop
        let id = tx.insert(&Game { title: "Doom".into(), company: "id".into(), stock: 3 }).await?;
        tx.update(id, |g| g.stock.set(g.stock - 1)).await?;
        Ok(id)
    }).await?;
    let game: Option<Entity<Game>> = db.get_by(&UniqueTitle("Doom".into())).await?;
    Ok((db, id, game))
}

type Found = (Vec<Entity<Game>>, Vec<(Entity<Game>, Option<String>)>, Vec<(String, i64)>);

#[rustfmt::skip]
async fn first_queries(tx: &mut Tx, search: Option<String>) -> orm::Result<Found> {
    let cheap = Game.filter(|g| g.stock.gt(0)).order_by(|g| g.title.asc()).limit(3);   // one table; `Game` alone is all rows
    tx.execute(Game.filter(|g| g.company.eq("id")).update(|g| g.stock.set(0))).await?; // also .delete()

    let rows: Vec<(Entity<Game>, Option<String>)> = tx.all(select(|q| {                // Esqueleto's block
        let game = q.from(Game);
        let link = q.left_join(GameTag, |l| l.game_id.eq(game.id));
        let tag = q.left_join(Tag, |t| t.id.eq(link.tag_id));
        if let Some(text) = &search { q.filter(game.title.contains(text) | game.company.eq(text)); }
        q.order_by(game.title.asc());
        q.limit(20);
        (game, tag.label)
    })).await?;

    let popular = select(|q| {
        let tag = q.from(Tag);
        let link = q.join(GameTag, |l| l.tag_id.eq(tag.id));
        q.group_by(tag.label, |g, label| {              // only keys and aggregates compile in here
            g.having(link.id.count().gt(1));
            g.order_by(link.id.count().desc());
            (label, link.id.count())
        })
    });
    Ok((tx.all(cheap).await?, rows, tx.all(popular).await?))
}

async fn tour(url: String) -> orm::Result<()> {
    let (db, doom, game) = first_steps(&url).await?;
    assert_eq!(game, Some(Entity { id: doom, record: Game { title: "Doom".into(), company: "id".into(), stock: 2 } }));

    let myst = db.insert(&Game { title: "Myst".into(), company: "Cyan".into(), stock: 1 }).await?;
    db.insert(&NewGame { title: "Zork".into(), company: "Infocom".into() }).await?;
    let classic = db.insert(&Tag { label: "classic".into(), description: None }).await?;
    for game_id in [doom, myst] {
        db.insert(&GameTag { game_id, tag_id: classic }).await?;
    }

    for (search, wanted) in [
        (None, vec![("Doom", Some("classic")), ("Myst", Some("classic")), ("Zork", None)]),
        (Some("or"), vec![("Zork", None)]),
        (Some("Cyan"), vec![("Myst", Some("classic"))]),
    ] {
        let (in_stock, rows, popular) = db.run(async |tx| first_queries(tx, search.map(str::to_owned)).await).await?;
        assert_eq!(Vec::from_iter(in_stock.iter().map(|game| game.id)), [myst]);
        assert_eq!(Vec::from_iter(rows.iter().map(|(game, tag)| (game.title.as_str(), tag.as_deref()))), wanted);
        assert_eq!(popular, [("classic".to_owned(), 2)]);
    }
    Ok(())
}

orm_tests::every_backend!(the_tour_runs_in_a_spawned_task);

async fn the_tour_runs_in_a_spawned_task(backend: orm_tests::Backend) {
    let place = backend.empty().await;
    tokio::spawn(tour(place.url().to_owned())).await.unwrap().unwrap();
}
