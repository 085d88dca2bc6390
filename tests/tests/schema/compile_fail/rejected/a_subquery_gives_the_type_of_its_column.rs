use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let reviews = Review.select(|r| r.id);
    tx.all(Game.filter(|g| g.id.is_in(reviews))).await?; //~ error: is not a list of `GameId`
    Ok(())
}
