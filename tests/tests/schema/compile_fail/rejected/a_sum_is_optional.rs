use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let total: i64 = tx.one(Game.select(|g| g.stock.sum())).await?; //~ error: `i64` … Option<i64>
    Ok(())
}
