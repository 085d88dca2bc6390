//! A user's program. `.ci/install` builds it outside the checkout, with `orm` from git and tokio as its only dependencies.

#![deny(warnings)]

use orm::prelude::*;
use orm::{Dialect, ErrorKind, serde_json};

orm::schema! {
    enum Role = Reader | Author | Admin

    /// Something that the shop sells.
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

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    // `spawn` proves that every future in here is `Send`.
    let task = tokio::spawn(async {
        let db = Db::builder("sqlite::memory:").max_connections(10).connect().await?;
        db.migrate(&SCHEMA).await?;
        store(&db).await?;
        queries(&db, Some("oo".to_owned())).await?;
        features_that_are_off().await;
        orm::Result::Ok(())
    });
    task.await??;
    println!("The store and the queries work.");
    Ok(())
}

async fn store(db: &Db) -> orm::Result<()> {
    let id: GameId = db
        .run(async |tx| {
            let id = tx.insert(&Game { title: "Doom".into(), company: "id".into(), stock: 3 }).await?;
            tx.update(id, |g| g.stock.set(g.stock - 1)).await?;
            Ok(id)
        })
        .await?;
    let found: Option<Entity<Game>> = db.get_by(&UniqueTitle("Doom".into())).await?;
    let doom = found.expect("it was committed");
    assert_eq!((doom.id, doom.stock), (id, 2));
    assert_eq!(serde_json::to_value(&doom.record).unwrap()["company"], "id");
    assert_eq!(id.to_string().parse::<GameId>().ok(), Some(id));
    assert_ne!(Role::Reader, Role::Admin);

    let taken = db.insert(&doom.record).await.unwrap_err();
    assert!(taken.violates::<UniqueTitle>() && taken.fields() == ["title"]);

    let others = [("Loom", "Lucasfilm"), ("Quake", "id")];
    db.retry(async |tx| {
        let games = others.iter().map(|&(title, company)| NewGame { title: title.into(), company: company.into() });
        let quake = tx.insert_many(games).await?[1];
        for (game_id, label) in [(id, "shooter"), (quake, "shooter"), (quake, "3d")] {
            let tag_id = tx.insert_by(&Tag { label: label.into(), description: None }).await?.id();
            tx.insert(&GameTag { game_id, tag_id }).await?;
        }
        Ok(())
    })
    .await
}

async fn queries(db: &Db, search: Option<String>) -> orm::Result<()> {
    let in_stock = Game.filter(|g| g.stock.gt(0)).order_by(|g| g.title.asc()).limit(3);
    assert!(in_stock.to_sql(Dialect::Postgres)?.text().contains("$1"));
    assert_eq!(db.one(in_stock.clone()).await?.title, "Doom");

    db.run(async |tx| {
        assert_eq!(tx.execute(Game.filter(|g| g.company.eq("id")).update(|g| g.stock.set(0))).await?, 2);
        assert!(!tx.exists(in_stock).await?);

        let rows: Vec<(Entity<Game>, Option<String>)> = tx
            .all(select(|q| {
                let game = q.from(Game);
                let link = q.left_join(GameTag, |l| l.game_id.eq(game.id));
                let tag = q.left_join(Tag, |t| t.id.eq(link.tag_id));
                if let Some(text) = &search {
                    q.filter(game.title.contains(text) | game.company.eq(text));
                }
                q.order_by(game.title.asc());
                q.limit(20);
                (game, tag.label)
            }))
            .await?;
        let rows: Vec<_> = rows.iter().map(|(game, label)| (game.title.as_str(), label.as_deref())).collect();
        assert_eq!(rows, [("Doom", Some("shooter")), ("Loom", None)]);
        Ok(())
    })
    .await?;

    let popular = select(|q| {
        let tag = q.from(Tag);
        let link = q.join(GameTag, |l| l.tag_id.eq(tag.id));
        q.group_by(tag.label, |g, label| {
            g.having(link.id.count().gt(1));
            g.order_by(link.id.count().desc());
            (label, link.id.count())
        })
    });
    assert_eq!(db.read(async |tx| tx.all(popular).await).await?, [("shooter".to_owned(), 2)]);
    Ok(())
}

async fn features_that_are_off() {
    for feature in ["postgres", "mysql"] {
        let error = Db::connect(format!("{feature}://ada:secret@127.0.0.1/shop")).await.unwrap_err();
        let message = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Config);
        assert!(message.contains(&format!("features = [\"{feature}\"]")) && !message.contains("secret"), "{message}");
    }
}
