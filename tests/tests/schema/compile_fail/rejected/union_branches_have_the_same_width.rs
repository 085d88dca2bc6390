use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let games = Game.select(|g| (g.title, g.stock));
    let authors = Review.select(|r| r.author);
    tx.all(games.union(authors)).await?; //~ error: this gives `String` where `(String, i64)` is needed
    Ok(())
}
