//! From `docs/store.md`.

mod the_store {
    use orm::prelude::*;

    orm::schema! {
        Game
            title Text
            stock Int default=0
            UniqueTitle title
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;

        db.run(async |tx| {
            let doom: GameId = tx.insert(&NewGame { title: "Doom".into() }).await?; // `stock` takes its default
            tx.update(doom, |g| (g.title.set("Doom II"), g.stock.set(g.stock + 2))).await?;

            let delivery = Game { title: "Doom II".into(), stock: 5 };
            let game = tx.upsert(UniqueTitle, &delivery, |old, new| old.stock.set(old.stock + new.stock)).await?;
            assert_eq!((game.id, game.stock), (doom, 7));
            Ok(())
        })
        .await?;

        let game: Option<Entity<Game>> = db.get_by(&UniqueTitle("Doom II".into())).await?;
        assert!(game.is_some());

        let taken = db.insert(&NewGame { title: "Doom II".into() }).await.unwrap_err();
        assert!(taken.violates::<UniqueTitle>());
        assert_eq!(taken.fields(), ["title"]);
        assert_eq!(taken.to_string(), "another Game already has this title");
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}
