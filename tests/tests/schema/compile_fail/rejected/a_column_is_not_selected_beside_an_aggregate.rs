use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| (g.title, g.stock.sum()))).await?; //~ error: a plain column cannot stand beside an aggregate
    Ok(())
}
