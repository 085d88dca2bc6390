use orm::prelude::*;
use shop::*;

async fn right(tx: &mut Tx) -> orm::Result<()> {
    let joined = select(|q| {
        let game = q.from(Game);
        let review = q.left_join(Review, |r| r.game_id.eq(game.id));
        (game, review, review.stars)
    });
    let rows: Vec<(Entity<Game>, Option<Entity<Review>>, Option<i64>)> = tx.all(joined).await?;
    let sums: (Option<i64>, Option<f64>, i64) = tx.one(Game.select(|g| (g.stock.sum(), g.stock.avg(), g.id.count()))).await?;
    let shares: Vec<(i64, Option<i64>)> = tx.all(Game.select(|g| (g.stock / 2, 100 / g.stock))).await?;
    let mixed: Vec<f64> = tx.all(Game.select(|g| g.rating + g.stock.cast::<f64>())).await?;
    let names: Vec<Option<String>> = tx.all(Game.select(|g| g.subtitle).union(Review.select(|r| r.author.nullable()))).await?;
    Ok(())
}
