//! Loads (game, tag) pairs from a CSV file, and reports on them: `cargo run -p games [FILE]`.

mod pairs;

use std::io::{self, Write};
use std::{env, error::Error, process::ExitCode};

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

async fn load_and_report(out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let pairs = pairs::read(env::args_os().nth(1))?;
    let url = env::var("DATABASE_URL").unwrap_or_default();
    let db = Db::connect(if url.is_empty() { "sqlite://games.db" } else { &url }).await?;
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
    writeln!(out, "New pairs: {}", added.await?)?;

    let tagged = select(|q| {
        let game = q.from(Game);
        let link = q.join(GameTag, |l| l.game_id.eq(game.id));
        let tag = q.join(Tag, |t| t.id.eq(link.tag_id));
        q.order_by(game.title.asc());
        q.order_by(tag.label.asc());
        (game.title, tag.label)
    });
    writeln!(out, "\nGames")?;
    for rows in db.all(tagged).await?.chunk_by(|a, b| a.0 == b.0) {
        let labels: Vec<&str> = rows.iter().map(|(_, label)| label.as_str()).collect();
        writeln!(out, "  {}: {}", rows[0].0, labels.join(", "))?;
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
    writeln!(out, "\nMost used tags")?;
    for (label, games) in db.all(popular).await? {
        writeln!(out, "  {label}: {games}")?;
    }
    Ok(())
}

#[tokio::main]
async fn main() -> ExitCode {
    match load_and_report(&mut io::stdout()).await {
        // A reader that has seen enough, as in `games | head`, is no failure.
        Err(error) if error.downcast_ref().map(io::Error::kind) != Some(io::ErrorKind::BrokenPipe) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
