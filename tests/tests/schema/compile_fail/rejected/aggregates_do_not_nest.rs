use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| g.stock.sum().max())).await?; //~ error: an aggregate, a window function or an ungrouped column is out of place
    Ok(())
}
