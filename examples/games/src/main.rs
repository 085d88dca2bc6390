//! Loads (game, tag) pairs from a CSV file, and reports on them: `cargo run -p games [FILE]`.

mod pairs;

use orm::prelude::*;

orm::schema! {
    Game
        title Text
        UniqueTitle title
    Tag
        label Text
        UniqueLabel label
    GameTag
        gameId GameId OnDeleteCascade
        tagId TagId OnDeleteCascade
        UniqueGameTag gameId tagId
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pairs = pairs::read(std::env::args_os().nth(1))?;
    let db = Db::connect(std::env::var("DATABASE_URL").unwrap_or("sqlite://games.db".into())).await?;
    db.migrate(&SCHEMA).await?;

    // One transaction: the whole file goes in, or none of it.
    let added = db.run(async |tx| {
        let mut added = 0;
        for (title, label) in pairs {
            let game_id = tx.insert_by(&Game { title }).await?.id();
            let tag_id = tx.insert_by(&Tag { label }).await?.id();
            added += u32::from(tx.insert_by(&GameTag { game_id, tag_id }).await?.is_new());
        }
        Ok(added)
    });
    println!("New pairs: {}", added.await?);

    let tagged = select(|q| {
        let game = q.from(Game);
        let link = q.join(GameTag, |l| l.game_id.eq(game.id));
        let tag = q.join(Tag, |t| t.id.eq(link.tag_id));
        q.order_by(game.title.asc());
        q.order_by(tag.label.asc());
        (game.title, tag.label)
    });
    println!("\nGames");
    for rows in db.all(tagged).await?.chunk_by(|a, b| a.0 == b.0) {
        let labels: Vec<&str> = rows.iter().map(|(_, label)| label.as_str()).collect();
        println!("  {}: {}", rows[0].0, labels.join(", "));
    }

    let popular = select(|q| {
        let tag = q.from(Tag);
        let link = q.join(GameTag, |l| l.tag_id.eq(tag.id));
        q.limit(3);
        q.group_by(tag.label, |g, label| {
            g.order_by(link.id.count().desc());
            g.order_by(label.asc());
            (label, link.id.count())
        })
    });
    println!("\nMost used tags");
    for (label, games) in db.all(popular).await? {
        println!("  {label}: {games}");
    }
    Ok(())
}
