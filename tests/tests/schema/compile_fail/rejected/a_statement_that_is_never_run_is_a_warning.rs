use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    Game.filter(|g| g.stock.eq(0)).delete(); //~ warning: a statement does nothing until it is run
    Ok(())
}
