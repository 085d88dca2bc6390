use orm::prelude::*;
use shop::*;

async fn right(tx: &mut Tx, title: String, subtitle: Option<String>, stocks: Vec<i64>) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.title.eq("Doom") | g.title.eq(&title) | g.title.eq(g.subtitle))).await?;
    tx.all(Game.filter(|g| g.subtitle.eq(None) | g.subtitle.eq(&subtitle) | g.subtitle.eq(title.as_str()))).await?;
    tx.all(Game.filter(|g| g.stock.eq(3) & g.price.lt(10) & g.rating.gt(4.5) & g.id.ne(GameId(7)))).await?;
    tx.all(Game.filter(|g| g.title.is_in(["Doom"]) & g.stock.is_in(&stocks) & g.stock.not_in(1..4))).await?;
    tx.all(Game.filter(|g| g.id.is_in(Review.select(|r| r.game_id)))).await?;
    tx.execute(Game.update(|g| (g.title.set(g.subtitle.unwrap_or("")), g.subtitle.set(None)))).await?;
    Ok(())
}
