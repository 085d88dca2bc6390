use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let query = select(|q| {
        let game = q.from(Game);
        let review = q.join(Review, |r| r.id.eq(game.id)); //~ error: E0271 … expected `ReviewId`, found `GameId`
        (game, review)
    });
    tx.all(query).await?;
    Ok(())
}
