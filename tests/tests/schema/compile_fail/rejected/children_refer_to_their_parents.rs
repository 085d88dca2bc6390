use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx, games: Vec<Entity<Game>>) -> orm::Result<()> {
    tx.children(&games, Review, |r| r.id).await?; //~ error: E0271 … `GameId` … `ReviewId`
    Ok(())
}
