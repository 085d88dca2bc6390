use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let games = tx.stream(Game);
    tx.delete(GameId(1)).await?; //~ error: E0499
    drop(games);
    Ok(())
}
