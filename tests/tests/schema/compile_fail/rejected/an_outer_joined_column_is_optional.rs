use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let query = select(|q| {
        let game = q.from(Game);
        q.left_join(Review, |r| r.game_id.eq(game.id)).stars
    });
    let stars: Vec<i64> = tx.all(query).await?; //~ error: Vec<i64> … Vec<Option<i64>>
    Ok(())
}
