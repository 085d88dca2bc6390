use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.execute(Game.update(|g| g.title.set(g.subtitle))).await?; //~ error: this value can be NULL … `.unwrap_or(…)`
    Ok(())
}
