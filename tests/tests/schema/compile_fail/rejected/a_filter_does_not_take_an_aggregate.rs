use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    let query = select(|q| {
        let review = q.from(Review);
        q.filter(review.id.count().gt(1)); //~ error: an aggregate, a window function or an ungrouped column is out of place … `having`
        review
    });
    tx.all(query).await?;
    Ok(())
}
