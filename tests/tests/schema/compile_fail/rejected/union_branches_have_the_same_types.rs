use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let titles = Game.select(|g| g.title);
    let stars = Review.select(|r| r.stars);
    tx.all(titles.union(stars)).await?; //~ error: this gives `i64` where `String` is needed
    Ok(())
}
