use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx, review: ReviewId) -> orm::Result<()> {
    tx.insert(&Review { game_id: review, author: "Ann".into(), stars: 5 }).await?; //~ error: E0308 … `GameId` … `ReviewId`
    Ok(())
}
