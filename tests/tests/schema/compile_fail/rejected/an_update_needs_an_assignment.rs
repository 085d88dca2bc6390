use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.execute(Game.update(|g| g.stock.eq(0))).await?; //~ error: is not an assignment … `.set(…)` assigns
    Ok(())
}
