use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx, game: Game) -> orm::Result<()> {
    tx.upsert(UniqueAuthor, &game, |_, _| ()).await?; //~ error: E0271 … `Review` … `Game`
    Ok(())
}
