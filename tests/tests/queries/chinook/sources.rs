//! Joins, subqueries, CTEs and set operations.

use orm::prelude::*;
use orm::query::{Select, count_rows, val, values};
use orm::{Decimal, Dialect};

use super::schema::*;
use super::support::Chinook;

super::reports![
    employees_and_their_managers,
    tracks_for_every_genre_and_format,
    artists_with_or_without_albums,
    cities_of_customers_or_staff,
    biggest_invoices_of_each_customer,
    albums_with_most_tracks,
    invoices_by_band,
    customers_who_outspend_their_neighbours,
    chains_of_command,
    everyone_above_the_support_staff,
    longest_and_shortest_tracks,
    tracks_of_two_playlists,
];

async fn employees_and_their_managers(db: &Chinook) {
    let query = select(|q| {
        let employee = q.from(Employee);
        let manager = q.left_join(Employee, |m| m.id.eq(employee.reports_to));
        q.order_by((manager.id.asc(), employee.id.asc()));
        (employee.last_name, manager.last_name)
    });
    let twin = "SELECT e.last_name, m.last_name FROM employee e LEFT JOIN employee m ON m.employee_id = e.reports_to
        ORDER BY coalesce(m.employee_id, 0), e.employee_id";
    db.twins(query, twin).await;
}

async fn tracks_for_every_genre_and_format(db: &Chinook) {
    let query = select(|q| {
        let (genre, format) = (q.from(Genre), q.cross_join(MediaType));
        let track = q.left_join(Track, |t| t.genre_id.eq(genre.id) & t.media_type_id.eq(format.id));
        q.group_by((genre.name, format.name), |_, names| (names, track.id.count()))
    });
    let twin = "SELECT g.name, m.name, count(t.track_id) FROM genre g CROSS JOIN media_type m
        LEFT JOIN track t ON t.genre_id = g.genre_id AND t.media_type_id = m.media_type_id GROUP BY g.name, m.name";
    db.twins_in_any_order(query, twin).await;
}

async fn artists_with_or_without_albums(db: &Chinook) {
    let query = select(|q| {
        let (album, artist) = q.right_join(Album, Artist, |album, artist| album.artist_id.eq(artist.id));
        (artist.name, album.title)
    });
    db.twins_in_any_order(query, "SELECT r.name, a.title FROM album a RIGHT JOIN artist r USING (artist_id)").await;
}

async fn cities_of_customers_or_staff(db: &Chinook) {
    let query = select(|q| {
        let (customer, employee) = q.full_join(Customer, Employee, |c, e| c.city.eq(e.city));
        (customer.id, employee.id, customer.city.coalesce(employee.city))
    });
    let full = "SELECT c.customer_id, e.employee_id, coalesce(c.city, e.city)
        FROM customer c FULL JOIN employee e ON c.city = e.city";
    let both_halves = format!("{} UNION {}", full.replace("FULL", "LEFT"), full.replace("FULL", "RIGHT"));
    db.twins_in_any_order(query, db.backend.pick(full, full, &both_halves)).await;
}

async fn biggest_invoices_of_each_customer(db: &Chinook) {
    let query = select(|q| {
        let customer = q.from(Customer);
        let own = Invoice.filter(|i| i.customer_id.eq(customer.id)).order_by(|i| (i.total.desc(), i.id.asc()));
        let big = q.join_lateral(own.clone().limit(2));
        let huge = q.left_join_lateral(own.filter(|i| i.total.gt(20)).limit(1));
        (customer.id, big.total, huge.id)
    });
    if matches!(db.dialect(), Dialect::Sqlite | Dialect::MariaDb) {
        return db.refuses(query, "lateral joins").await;
    }
    let twin = "SELECT c.customer_id, big.total, huge.invoice_id FROM customer c
        CROSS JOIN LATERAL (SELECT total FROM invoice WHERE customer_id = c.customer_id ORDER BY total DESC LIMIT 2) big
        LEFT JOIN LATERAL (SELECT invoice_id FROM invoice WHERE customer_id = c.customer_id AND total > 20
            ORDER BY total DESC LIMIT 1) huge ON TRUE";
    db.twins_in_any_order(query, twin).await;
}

async fn albums_with_most_tracks(db: &Chinook) {
    let sizes = select(|q| {
        let track = q.from(Track);
        q.group_by(track.album_id, |_, album| (album, count_rows()))
    });
    let query = select(|q| {
        let (album_id, size) = q.from(sizes);
        let album = q.join(Album, |a| a.id.eq(album_id));
        q.order_by((size.desc(), album.id.asc()));
        q.limit(10);
        q.offset(2);
        (album.title, size)
    });
    let twin = "SELECT title, size FROM (SELECT album_id, count(*) AS size FROM track GROUP BY album_id) s
        JOIN album USING (album_id) ORDER BY size DESC, album_id LIMIT 10 OFFSET 2";
    db.twins(query, twin).await;
}

async fn invoices_by_band(db: &Chinook) {
    let bands = [("small", 0, 2), ("medium", 2, 10), ("large", 10, 100), ("vast", 100, 1000)];
    let bands = values(bands.map(|(name, low, high)| (name.to_owned(), Decimal::from(low), Decimal::from(high))));
    let query = select(|q| {
        let (name, low, high) = q.from(bands);
        let invoice = q.left_join(Invoice, |i| i.total.ge(low) & i.total.lt(high));
        q.group_by(name, |_, name| (name, invoice.id.count(), invoice.total.sum()))
    });
    let twin = "SELECT name, count(invoice_id), sum(total) FROM (SELECT 'small' AS name, 0 AS low, 2 AS high
            UNION SELECT 'medium', 2, 10 UNION SELECT 'large', 10, 100 UNION SELECT 'vast', 100, 1000) bands
        LEFT JOIN invoice ON total >= low AND total < high GROUP BY name";
    db.twins_in_any_order(query, twin).await;
}

async fn customers_who_outspend_their_neighbours(db: &Chinook) {
    let spending = select(|q| {
        let invoice = q.from(Invoice);
        q.group_by((invoice.customer_id, invoice.billing_country), |_, (id, country)| {
            (id, country, invoice.total.sum())
        })
    });
    let twin = "WITH spending AS (SELECT customer_id, billing_country, round(sum(total), 2) AS spent FROM invoice GROUP BY 1, 2)
        SELECT a.customer_id, b.customer_id, a.spent - b.spent
        FROM spending a JOIN spending b ON b.billing_country = a.billing_country AND b.spent < a.spent";
    for materialized in [None, Some(true), Some(false)] {
        let query = select(|q| {
            let spending = match materialized {
                None => q.with(&spending),
                Some(hint) => q.with_materialized(&spending, hint),
            };
            let (id, country, spent) = q.from(spending);
            let other = q.join(spending, |(_, other_country, less)| other_country.eq(country) & less.lt(spent));
            (id, other.0, spent - other.2)
        });
        db.twins_in_any_order(query, twin).await;
    }
}

async fn chains_of_command(db: &Chinook) {
    let query = select(|q| {
        let top = Employee.filter(|e| e.reports_to.is_null()).select(|e| (e.id, val(0_i64), e.last_name));
        let chains = q.with_recursive_all(top, |chains| {
            select(|q| {
                let (boss, depth, path) = q.from(chains);
                let employee = q.join(Employee, |e| e.reports_to.eq(boss));
                (employee.id, depth + 1, path.concat(" > ").concat(employee.last_name))
            })
        });
        q.from(chains)
    });
    let (start, step) = match db.dialect() {
        Dialect::Sqlite | Dialect::Postgres => ("CAST(last_name AS text)", "path || ' > ' || last_name"),
        _ => ("CAST(last_name AS CHAR(200))", "concat(path, ' > ', last_name)"),
    };
    let twin = format!(
        "WITH RECURSIVE chains(id, depth, path) AS (SELECT employee_id, 0, {start} FROM employee WHERE reports_to IS NULL
            UNION ALL SELECT employee_id, depth + 1, {step} FROM chains JOIN employee ON reports_to = id)
        SELECT * FROM chains"
    );
    db.twins_in_any_order(query, &twin).await;
}

async fn everyone_above_the_support_staff(db: &Chinook) {
    let query = select(|q| {
        let staff = q.with_recursive(Customer.select(|c| c.support_rep_id), |staff| {
            select(|q| {
                let id = q.from(staff);
                q.join(Employee, |e| e.id.eq(id)).reports_to
            })
        });
        let id = q.from(staff);
        q.non_null(id)
    });
    let twin = "WITH RECURSIVE staff(id) AS (SELECT support_rep_id FROM customer
            UNION SELECT reports_to FROM staff JOIN employee ON employee_id = id)
        SELECT id FROM staff WHERE id IS NOT NULL";
    db.twins_in_any_order(query, twin).await;
}

async fn longest_and_shortest_tracks(db: &Chinook) {
    let longest = Track.order_by(|t| t.milliseconds.desc()).limit(3).select(|t| (t.name, t.milliseconds));
    let shortest = Track.order_by(|t| t.milliseconds.asc()).limit(3).select(|t| (t.name, t.milliseconds));
    let query = select(|q| {
        let (name, length) = q.from(longest.union_all(shortest));
        q.order_by(length.asc());
        (name, length)
    });
    let twin = "SELECT * FROM (SELECT name, milliseconds FROM track ORDER BY 2 DESC LIMIT 3) a
        UNION ALL SELECT * FROM (SELECT name, milliseconds FROM track ORDER BY 2 LIMIT 3) b ORDER BY 2";
    db.twins(query, twin).await;
}

async fn tracks_of_two_playlists(db: &Chinook) {
    fn tracks(list: i64) -> Select<TrackId> {
        PlaylistTrack.filter(|e| e.playlist_id.eq(PlaylistId(list))).select(|e| e.track_id)
    }
    let (a, b) = (tracks(5), tracks(12));
    for (query, operator) in
        [(a.clone().union(&b), "UNION"), (a.clone().intersect(&b), "INTERSECT"), (a.except(&b), "EXCEPT")]
    {
        let of_list = "SELECT track_id FROM playlist_track WHERE playlist_id =";
        db.twins_in_any_order(query, &format!("{of_list} 5 {operator} {of_list} 12")).await;
    }
}
