use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx, review: ReviewId) -> orm::Result<()> {
    tx.all(Review.filter(|r| r.game_id.eq(review))).await?; //~ error: `ReviewId` cannot stand where the query needs `GameId`
    Ok(())
}
