use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.order_by(|g| g.title)).await?; //~ error: is not a sort order … `.asc()`
    Ok(())
}
