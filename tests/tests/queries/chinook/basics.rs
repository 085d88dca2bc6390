//! Reading a database that we did not create.

use orm::Decimal;
use orm::jiff::civil::date;
use orm::prelude::*;

use super::schema::*;
use super::support::{Chinook, assert_same};

super::reports![all_tracks, invoice_total, best_selling_artists, invoices_of_a_week, entries_by_composite_key];

async fn all_tracks(db: &Chinook) {
    let queried = db.all(Track.order_by(|t| t.id.asc())).await.unwrap();
    let by_key = db.read(async |tx| tx.get_many((1..=4000).map(TrackId)).await).await.unwrap();
    assert_eq!(queried.len(), 3503);
    assert!(by_key.values().eq(&queried));
    assert_eq!(db.require(TrackId(3503)).await.unwrap(), queried[3502]);

    let fields = |Entity { id, record: t }: Entity<Track>| {
        (id, t.name, t.album_id, t.media_type_id, t.genre_id, t.composer, t.milliseconds, t.bytes, t.unit_price)
    };
    assert_same(queried.into_iter().map(fields), db.plain("SELECT * FROM track ORDER BY track_id").await);
}

async fn invoice_total(db: &Chinook) {
    let exactly = Decimal::new(232_860, 2);
    assert_eq!(db.one(Invoice.select(|i| i.total.sum())).await.unwrap(), Some(exactly));
    let of_lines = InvoiceLine.select(|l| (l.unit_price * l.quantity.cast::<Decimal>()).sum());
    assert_eq!(db.one(of_lines).await.unwrap(), Some(exactly));
    assert_eq!(db.all(Invoice).await.unwrap().iter().map(|i| i.total).sum::<Decimal>(), exactly);
    db.twins(Invoice.select(|i| i.total.sum()), "SELECT sum(total) FROM invoice").await;
}

async fn best_selling_artists(db: &Chinook) {
    let query = select(|q| {
        let artist = q.from(Artist);
        let album = q.join(Album, |a| a.artist_id.eq(artist.id));
        let track = q.join(Track, |t| t.album_id.eq(album.id));
        let line = q.join(InvoiceLine, |l| l.track_id.eq(track.id));
        let sales = line.unit_price.sum();
        q.group_by(artist, |g, artist| {
            g.order_by((sales.clone().desc(), artist.id.asc()));
            g.limit(20);
            (artist.name, sales)
        })
    });
    assert_eq!(db.first(&query).await.unwrap().unwrap().1, Some(Decimal::new(13_860, 2)));
    let twin = "SELECT r.name, sum(l.unit_price)
        FROM artist r JOIN album a USING (artist_id) JOIN track t USING (album_id) JOIN invoice_line l USING (track_id)
        GROUP BY r.artist_id, r.name ORDER BY round(sum(l.unit_price), 2) DESC, r.artist_id LIMIT 20";
    db.twins(query, twin).await;
}

/// SQLite's copy has a space where we would write a `T`, and there is an invoice on each of the two bounds.
async fn invoices_of_a_week(db: &Chinook) {
    let (first, last) = (date(2021, 1, 2).at(0, 0, 0, 0), date(2021, 1, 11).at(0, 0, 0, 0));
    let query = Invoice.filter(|i| i.invoice_date.between(first, last)).order_by(|i| i.invoice_date.desc());
    let twin = "SELECT invoice_id, invoice_date FROM invoice
        WHERE invoice_date BETWEEN '2021-01-02 00:00:00' AND '2021-01-11 00:00:00' ORDER BY 2 DESC";
    db.twins(query.select(|i| (i.id, i.invoice_date)), twin).await;
}

async fn entries_by_composite_key(db: &Chinook) {
    let keys = [(1, 1), (8, 2), (2, 1)].map(|(list, track)| PlaylistTrackId(PlaylistId(list), TrackId(track)));
    let query = PlaylistTrack.filter(|e| e.id.is_in(keys)).order_by(|e| e.id.asc());
    let twin = "SELECT playlist_id, track_id FROM playlist_track
        WHERE playlist_id * 10000 + track_id IN (10001, 80002, 20001) ORDER BY 1, 2";
    db.twins(query.select(|e| (e.playlist_id, e.track_id)), twin).await;
}
