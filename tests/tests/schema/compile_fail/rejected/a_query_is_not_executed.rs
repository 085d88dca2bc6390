use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.execute(Game.filter(|g| g.stock.eq(0))).await?; //~ error: is not a statement that can be executed
    Ok(())
}
