use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Review.filter(|r| r.game_id.eq(7))).await?; //~ error: cannot stand where the query needs `GameId` … a key is written `GameId(1)`
    Ok(())
}
