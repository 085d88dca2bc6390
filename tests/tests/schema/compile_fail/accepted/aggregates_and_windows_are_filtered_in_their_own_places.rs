use orm::prelude::*;
use shop::*;

async fn right(tx: &mut Tx) -> orm::Result<()> {
    let much_reviewed = select(|q| {
        let review = q.from(Review);
        q.group_by(review.game_id, |g, game| {
            g.having(review.id.count().gt(1));
            g.order_by(review.stars.avg().desc());
            (game, review.author.min())
        })
    });
    let ranked = select(|q| {
        let game = q.from(Game);
        (game, q.window().order_by(game.stock.desc()).rank())
    });
    let best_stocked = select(|q| {
        let (game, place) = q.from(ranked);
        q.filter(place.le(3));
        game
    });
    tx.all(much_reviewed).await?;
    tx.all(best_stocked).await?;
    tx.all(Game.filter(|g| g.stock.eq(Game.select(|all| all.stock.max()).scalar()))).await?;
    Ok(())
}
