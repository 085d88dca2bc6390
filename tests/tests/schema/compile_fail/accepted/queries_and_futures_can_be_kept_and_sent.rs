use orm::prelude::*;
use shop::*;

fn keep(_: impl Clone + Send + 'static) {}
fn send(_: impl Send) {}

fn in_stock(game: GameCols) -> orm::query::Expr<bool> {
    game.stock.gt(0)
}

async fn count(tx: &mut ReadTx) -> orm::Result<u64> {
    tx.count(Game).await
}

async fn right(db: Db) -> orm::Result<()> {
    let query = Game.filter(in_stock);
    keep(query.clone());
    send(db.run(async |tx| count(tx).await));
    send(db.read(async |tx| tx.all(&query).await));
    Ok(())
}
