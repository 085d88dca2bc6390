use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.stock)).await?; //~ error: is not a condition
    Ok(())
}
