use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let query = select(|q| {
        let review = q.from(Review);
        q.group_by(review.game_id, |g, game| {
            g.order_by(review.stars.desc()); //~ error: mixes plain columns with group keys or aggregates
            game
        })
    });
    tx.all(query).await?;
    Ok(())
}
