//! Structs, streams, pages and children.

use futures_util::TryStreamExt;
use orm::prelude::*;
use orm::{Decimal, ErrorKind};

use super::schema::*;
use super::support::{Chinook, assert_same};

super::reports![accounts_as_structs, streamed_playlists, tracks_page_by_page, catalogue_as_a_tree];

#[derive(orm::FromRow)]
struct Account {
    customer: Entity<Customer>,
    contact: Option<Entity<Employee>>,
    spent: Option<Decimal>,
}

async fn accounts_as_structs(db: &Chinook) {
    let query = select(|q| {
        let customer = q.from(Customer);
        let contact = q.left_join(Employee, |e| e.id.eq(customer.support_rep_id) & e.last_name.ne("Park"));
        let spent = Invoice.filter(|i| i.customer_id.eq(customer.id)).select(|i| i.total.sum()).scalar();
        q.order_by(customer.id.asc());
        AccountCols { customer, contact, spent }
    });
    let twin = "SELECT c.email, e.hire_date, (SELECT sum(total) FROM invoice WHERE customer_id = c.customer_id)
        FROM customer c LEFT JOIN employee e ON employee_id = support_rep_id AND e.last_name <> 'Park' ORDER BY customer_id";
    let fields =
        |account: Account| (account.customer.record.email, account.contact.map(|e| e.hire_date), account.spent);
    assert_same(db.all(query).await.unwrap().into_iter().map(fields), db.plain(twin).await);
}

async fn streamed_playlists(db: &Chinook) {
    let query = select(|q| {
        let entry = q.from(PlaylistTrack);
        let list = q.join(Playlist, |p| p.id.eq(entry.playlist_id));
        let track = q.join(Track, |t| t.id.eq(entry.track_id));
        q.order_by(entry.id.asc());
        (list.name, (track.name, track.unit_price))
    });
    let streamed: Vec<_> = db.read(async |tx| tx.stream(query).try_collect().await).await.unwrap();
    let twin = "SELECT p.name, t.name, unit_price FROM playlist_track JOIN playlist p USING (playlist_id)
        JOIN track t USING (track_id) ORDER BY playlist_id, track_id";
    assert_same(streamed, db.plain(twin).await);
}

/// Many tracks share a price and a composer, and many have no composer.
async fn tracks_page_by_page(db: &Chinook) {
    let query = Track.order_by(|t| (t.unit_price.desc(), t.composer.asc()));
    let pages = db.read(async |tx| {
        let mut page = tx.page(&query, 250, None).await?;
        let mut tracks = page.rows;
        while let Some(cursor) = page.next {
            assert!(cursor.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter)), "{cursor}");
            assert_eq!(tx.page(&query, 250, Some(&cursor[1..])).await.unwrap_err().kind(), ErrorKind::InvalidCursor);
            page = tx.page(&query, 250, Some(&cursor)).await?;
            tracks.extend(page.rows);
        }
        Ok(tracks)
    });
    let twin = "SELECT track_id FROM track ORDER BY unit_price DESC, composer IS NOT NULL, composer, track_id";
    assert_same(pages.await.unwrap().iter().map(|track| track.id), db.plain(twin).await);
}

async fn catalogue_as_a_tree(db: &Chinook) {
    let tree = db.read(async |tx| {
        let artists = tx.all(Artist.order_by(|r| r.id.asc())).await?;
        let albums = tx.children(&artists, Album.order_by(|a| a.id.desc()), |a| a.artist_id).await?;
        let longest = Track.order_by(|t| (t.milliseconds.desc(), t.id.asc())).limit(2);
        let tracks = tx.children(albums.rows(), longest, |t| t.album_id).await?;
        albums.nest(tracks)?.under(artists)
    });
    let mut lines = Vec::new();
    for (artist, albums) in tree.await.unwrap() {
        lines.extend(albums.is_empty().then_some((artist.id, None, None)));
        for (album, tracks) in albums {
            lines.extend(tracks.iter().map(|track| (artist.id, Some(album.id), Some(track.id))));
        }
    }
    let twin = "SELECT r.artist_id, a.album_id, track_id FROM artist r LEFT JOIN album a USING (artist_id)
        LEFT JOIN (SELECT album_id, track_id,
                row_number() OVER (PARTITION BY album_id ORDER BY milliseconds DESC, track_id) AS place FROM track) t
            ON t.album_id = a.album_id AND place <= 2
        ORDER BY r.artist_id, a.album_id DESC, place";
    assert_same(lines, db.plain(twin).await);
}
