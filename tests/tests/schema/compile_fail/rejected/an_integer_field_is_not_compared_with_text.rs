use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.stock.eq("three"))).await?; //~ error: `&str` cannot stand where the query needs `i64`
    Ok(())
}
