use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.stok.gt(0))).await?; //~ error: `stok` … GameCols
    Ok(())
}
