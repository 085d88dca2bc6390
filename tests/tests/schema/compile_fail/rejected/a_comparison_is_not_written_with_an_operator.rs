use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.stock == 0)).await?; //~ error: E0369 … Col<i64>
    Ok(())
}
