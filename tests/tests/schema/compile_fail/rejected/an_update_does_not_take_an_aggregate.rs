use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.execute(Game.update(|g| g.stock.set(g.id.count()))).await?; //~ error: an aggregate, a window function or an ungrouped column is out of place
    Ok(())
}
