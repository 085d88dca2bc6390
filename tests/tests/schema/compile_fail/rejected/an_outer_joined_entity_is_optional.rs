use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let query = select(|q| {
        let game = q.from(Game);
        q.left_join(Review, |r| r.game_id.eq(game.id))
    });
    let reviews: Vec<Entity<Review>> = tx.all(query).await?; //~ error: Option<Entity<Review>>
    Ok(())
}
