//! From `README.md`.

mod quick_start {
    use orm::prelude::*;

    orm::schema! {
        Game
            title Text
            stock Int default=0
            UniqueTitle title
        Review
            gameId GameId OnDeleteCascade
            stars Int
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?; // or sqlite://app.db, postgres://…, mysql://…
        db.migrate(&SCHEMA).await?;

        // A transaction: it commits on `Ok`, and rolls back on `Err`, a panic or a drop.
        // With an error type of your own, call `try_run`.
        db.run(async |tx| {
            let doom = tx.insert(&Game { title: "Doom".into(), stock: 3 }).await?;
            tx.insert(&Review { game_id: doom, stars: 5 }).await?;
            tx.update(doom, |g| g.stock.set(g.stock - 1)).await
        })
        .await?;

        let ratings: Vec<(String, Option<f64>)> = db
            .all(select(|q| {
                let game = q.from(Game);
                let review = q.left_join(Review, |r| r.game_id.eq(game.id));
                q.filter(game.stock.gt(0));
                q.group_by(game.title, |_, title| (title, review.stars.avg()))
            }))
            .await?;
        println!("{ratings:?}");
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}
