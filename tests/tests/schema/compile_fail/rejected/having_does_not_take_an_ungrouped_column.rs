use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let query = select(|q| {
        let review = q.from(Review);
        q.group_by(review.game_id, |g, game| {
            g.having(review.stars.gt(3)); //~ error: an ungrouped column is out of place … `having` takes group keys and aggregates
            game
        })
    });
    tx.all(query).await?;
    Ok(())
}
