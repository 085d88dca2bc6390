use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let query = select(|q| {
        let review = q.from(Review);
        q.group_by(review.game_id, |_, game| (game, review.author)) //~ error: can select only its group keys and aggregates
    });
    tx.all(query).await?;
    Ok(())
}
