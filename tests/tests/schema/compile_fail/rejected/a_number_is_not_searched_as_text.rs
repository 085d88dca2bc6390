use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.stock.contains("1"))).await?; //~ error: `i64` is not text
    Ok(())
}
