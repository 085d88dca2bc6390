use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.stock.is_in(["one", "two"]))).await?; //~ error: is not a list of `i64`
    Ok(())
}
