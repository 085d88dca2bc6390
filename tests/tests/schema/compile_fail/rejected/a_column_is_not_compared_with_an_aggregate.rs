use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.stock.eq(g.stock.max()))).await?; //~ error: mixes plain columns with group keys or aggregates
    Ok(())
}
