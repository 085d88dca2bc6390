//! Statements. Plain SQL says beforehand what each must leave behind. They run last, since they change the data.

use orm::prelude::*;
use orm::query::values;
use orm::{Decimal, sql};

use super::schema::added::{Takings, UniqueCountry};
use super::schema::*;
use super::support::{Chinook, assert_same};

super::reports![
    discount_on_unsold_tracks,
    composers_from_a_subquery,
    a_length_for_each_track,
    removal_of_videos_from_playlists,
    takings_inserted_and_then_added_to,
];

async fn discount_on_unsold_tracks(db: &Chinook) {
    let is_unsold = "track_id NOT IN (SELECT track_id FROM invoice_line)";
    let returned =
        db.plain(&format!("SELECT track_id, unit_price - 0.2 FROM track WHERE {is_unsold} ORDER BY 1")).await;
    let prices =
        format!("SELECT CASE WHEN {is_unsold} THEN unit_price - 0.2 ELSE unit_price END FROM track ORDER BY track_id");
    let prices = db.plain(&prices).await;

    let unsold = Track.filter(|t| t.id.not_in(InvoiceLine.select(|l| l.track_id)));
    let discount = unsold.update(|t| t.unit_price.set(t.unit_price - Decimal::new(20, 2)));
    let mut changed = db.execute(discount.returning(|t| (t.id, t.unit_price))).await.unwrap();
    changed.sort();
    assert_same(changed, returned);
    assert_same(db.plain("SELECT unit_price FROM track ORDER BY track_id").await, prices);
}

async fn composers_from_a_subquery(db: &Chinook) {
    let wanted =
        "SELECT coalesce(composer, r.name) FROM track JOIN album USING (album_id) JOIN artist r USING (artist_id)
        ORDER BY track_id";
    let wanted = db.plain(wanted).await;
    let unknown = db.plain("SELECT count(*) FROM track WHERE composer IS NULL").await;

    let credit = Track.filter(|t| t.composer.is_null()).update(|track| {
        let artist = select(|q| {
            let album = q.from(Album);
            q.filter(album.id.eq(track.album_id));
            q.join(Artist, |r| r.id.eq(album.artist_id)).name
        });
        track.composer.set(artist.scalar())
    });
    assert_same([db.execute(credit).await.unwrap()], unknown);
    assert_same(db.plain("SELECT composer FROM track ORDER BY track_id").await, wanted);
}

async fn a_length_for_each_track(db: &Chinook) {
    let wanted =
        "SELECT milliseconds + CASE WHEN track_id <= 3000 THEN track_id * 7 ELSE 0 END FROM track ORDER BY track_id";
    let wanted = db.plain(wanted).await;

    let extra = values((1..=3000_i64).map(|id| (TrackId(id), id * 7)));
    let lengthen =
        Track.update_from(extra, |t, (id, _)| t.id.eq(id), |t, (_, more)| t.milliseconds.set(t.milliseconds + more));
    assert_eq!(db.execute(lengthen).await.unwrap(), 3000);
    assert_same(db.plain("SELECT milliseconds FROM track ORDER BY track_id").await, wanted);
}

async fn removal_of_videos_from_playlists(db: &Chinook) {
    let entries = "SELECT playlist_id, track_id FROM playlist_track JOIN track USING (track_id)";
    let gone = db.plain(&format!("{entries} WHERE media_type_id = 3 ORDER BY 1, 2")).await;
    let kept = db.plain(&format!("{entries} WHERE media_type_id <> 3 AND playlist_id <> 18 ORDER BY 1, 2")).await;

    let videos =
        PlaylistTrack.filter(|e| Track.filter(|t| t.id.eq(e.track_id) & t.media_type_id.eq(MediaTypeId(3))).exists());
    let mut removed = db.execute(videos.delete().returning(|e| (e.playlist_id, e.track_id))).await.unwrap();
    removed.sort();
    assert_same(removed, gone);
    assert_eq!(db.execute(sql!("DELETE FROM playlist_track WHERE playlist_id = {}", PlaylistId(18))).await.unwrap(), 1);
    assert_same(db.plain(&format!("{entries} ORDER BY 1, 2")).await, kept);
}

async fn takings_inserted_and_then_added_to(db: &Chinook) {
    let insert = |is_early: bool| {
        let takings = select(|q| {
            let invoice = q.from(Invoice);
            q.filter(invoice.id.le(InvoiceId(20)).eq(is_early));
            let country = q.non_null(invoice.billing_country);
            q.group_by(country, |_, country| (country, invoice.total.sum().unwrap_or(0)))
        });
        Takings.insert_from(takings, |new, (country, total)| (new.country.set(country), new.total.set(total)))
    };
    let stored = || Takings.select(|t| (t.country, t.total));
    let twin = |filter| format!("SELECT billing_country, sum(total) FROM invoice WHERE {filter} GROUP BY 1");

    db.execute(insert(true)).await.unwrap();
    db.twins_in_any_order(stored(), &twin("invoice_id <= 20")).await;
    db.execute(insert(false).on_conflict(UniqueCountry, |old, new| old.total.set(old.total + new.total)))
        .await
        .unwrap();
    db.twins_in_any_order(stored(), &twin("TRUE")).await;

    let refund = Takings { country: "Norway".into(), total: Decimal::TEN };
    let after =
        db.run(async |tx| tx.upsert(UniqueCountry, &refund, |old, new| old.total.set(old.total - new.total)).await);
    let wanted = db.plain("SELECT sum(total) - 10 FROM invoice WHERE billing_country = 'Norway'").await;
    assert_same([after.await.unwrap().total], wanted);
}
