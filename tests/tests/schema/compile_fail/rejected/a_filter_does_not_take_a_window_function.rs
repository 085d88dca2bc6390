use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let query = select(|q| {
        let game = q.from(Game);
        let place = q.window().order_by(game.stock.desc()).rank();
        q.filter(place.le(3)); //~ error: an aggregate, a window function or an ungrouped column is out of place … select it in a subquery
        game
    });
    tx.all(query).await?;
    Ok(())
}
