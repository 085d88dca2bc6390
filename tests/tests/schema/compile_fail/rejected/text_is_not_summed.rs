use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| g.title.sum())).await?; //~ error: `String` is not a number
    Ok(())
}
