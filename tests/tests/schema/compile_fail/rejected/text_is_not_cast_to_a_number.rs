use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| g.title.cast::<i64>())).await?; //~ error: cannot cast `String` to `i64` … `.parse_int()`
    Ok(())
}
