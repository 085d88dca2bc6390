use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.title.gt(3))).await?; //~ error: cannot stand where the query needs `String`
    Ok(())
}
