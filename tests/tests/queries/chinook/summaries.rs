//! Aggregates, window functions and `distinct`.

use orm::prelude::*;
use orm::query::count_rows;
use orm_tests::Backend;

use super::schema::*;
use super::support::{Chinook, assert_same};

super::reports![
    sales_by_country,
    track_lists_of_albums,
    ranks_within_genres,
    running_and_moving_totals,
    neighbouring_invoices,
    tracks_of_similar_length,
    invoices_of_neighbouring_totals,
    countries_with_customers,
    dearest_invoice_of_each_country,
];

async fn sales_by_country(db: &Chinook) {
    let query = select(|q| {
        let invoice = q.from(Invoice);
        let total = invoice.total;
        q.group_by(invoice.billing_country, |g, country| {
            g.having(count_rows().gt(7));
            (
                (country, count_rows(), invoice.customer_id.count_distinct(), total.sum_distinct()),
                (total.min(), total.max(), total.avg(), total.avg_distinct(), invoice.invoice_date.max()),
                total.filter(total.gt(20)).sum(),
            )
        })
    });
    let twin = "SELECT billing_country, count(*), count(DISTINCT customer_id), sum(DISTINCT total), min(total), max(total),
            avg(total * 1.0000), avg(DISTINCT total * 1.0000), max(invoice_date), sum(CASE WHEN total > 20 THEN total END)
        FROM invoice GROUP BY billing_country HAVING count(*) > 7";
    db.twins_in_any_order(query, twin).await;
}

async fn track_lists_of_albums(db: &Chinook) {
    let query = select(|q| {
        let track = q.from(Track);
        q.group_by(track.album_id, |g, album| {
            g.order_by(album.asc());
            (track.name.string_agg(" | ", track.id.desc()), track.name.array_agg(track.id.desc()))
        })
    });
    let joined = db.backend.pick(
        "group_concat(name, ' | ' ORDER BY track_id DESC)",
        "string_agg(name, ' | ' ORDER BY track_id DESC)",
        "group_concat(name ORDER BY track_id DESC SEPARATOR ' | ')",
    );
    let twin = format!("SELECT {joined}, {joined} FROM track GROUP BY album_id ORDER BY album_id");
    let lists = db.all(query).await.unwrap().into_iter().map(|(text, names)| (text, names.join(" | ")));
    assert_same(lists, db.plain(&twin).await);
}

async fn ranks_within_genres(db: &Chinook) {
    let query = select(|q| {
        let track = q.from(Track);
        q.order_by(track.id.asc());
        let by_price = q.window().partition_by(track.genre_id).order_by(track.unit_price.desc());
        let by_length = q.window().partition_by(track.genre_id).order_by((track.milliseconds.asc(), track.id.asc()));
        let in_eighths = by_length.percent_rank().lt(0.125);
        (
            by_price.rank(),
            by_price.dense_rank(),
            by_price.cume_dist(),
            by_length.row_number(),
            by_length.ntile(4),
            in_eighths,
        )
    });
    let twin = "SELECT rank() OVER p, dense_rank() OVER p, cume_dist() OVER p, row_number() OVER l, ntile(4) OVER l,
            percent_rank() OVER l < 0.125
        FROM track WINDOW p AS (PARTITION BY genre_id ORDER BY unit_price DESC),
            l AS (PARTITION BY genre_id ORDER BY milliseconds, track_id) ORDER BY track_id";
    db.twins(query, twin).await;
}

async fn running_and_moving_totals(db: &Chinook) {
    let query = select(|q| {
        let invoice = q.from(Invoice);
        let sales = || invoice.total.sum();
        q.group_by(invoice.invoice_date.start_of_month(), |g, month| {
            g.order_by(month.asc());
            let so_far = g.window().order_by(month.asc());
            let quarter = so_far.clone().rows(-2..=0);
            (sales(), so_far.sum(sales()), quarter.avg(sales()), quarter.min(sales()), quarter.max(sales()))
        })
    });
    let month =
        db.backend.pick("substr(invoice_date, 1, 7)", "to_char(invoice_date, 'YYYY-MM')", "left(invoice_date, 7)");
    let twin = format!(
        "SELECT sales, sum(sales) OVER (ORDER BY m), avg(sales) OVER q, min(sales) OVER q, max(sales) OVER q
        FROM (SELECT {month} AS m, sum(total) AS sales FROM invoice GROUP BY 1) months
        WINDOW q AS (ORDER BY m ROWS 2 PRECEDING) ORDER BY m"
    );
    db.twins(query, &twin).await;
}

async fn neighbouring_invoices(db: &Chinook) {
    let query = select(|q| {
        let invoice = q.from(Invoice);
        q.order_by(invoice.id.asc());
        let own = q.window().partition_by(invoice.customer_id).order_by(invoice.id.asc()).rows(..);
        (
            (invoice.total - own.lag(invoice.total, 1), own.lead(invoice.invoice_date, 2)),
            (own.first_value(invoice.id), own.last_value(invoice.id), own.nth_value(invoice.id, 7)),
        )
    });
    let twin = "SELECT total - lag(total) OVER w, lead(invoice_date, 2) OVER w,
            first_value(invoice_id) OVER f, last_value(invoice_id) OVER f, nth_value(invoice_id, 7) OVER f
        FROM invoice WINDOW w AS (PARTITION BY customer_id ORDER BY invoice_id),
            f AS (w ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) ORDER BY invoice_id";
    db.twins(query, twin).await;
}

async fn tracks_of_similar_length(db: &Chinook) {
    let query = select(|q| {
        let track = q.from(Track);
        let similar = q.window().order_by(track.milliseconds.asc()).range(-500..=1000);
        (track.id, similar.count_rows(), similar.count(track.composer))
    });
    let twin = "SELECT track_id, count(*) OVER w, count(composer) OVER w FROM track
        WINDOW w AS (ORDER BY milliseconds RANGE BETWEEN 500 PRECEDING AND 1000 FOLLOWING)";
    db.twins_in_any_order(query, twin).await;
}

async fn invoices_of_neighbouring_totals(db: &Chinook) {
    let query = select(|q| {
        let invoice = q.from(Invoice);
        (invoice.id, q.window().order_by(invoice.total.asc()).groups(-1..=1).count_rows())
    });
    if db.backend == Backend::MySql {
        return db.refuses(query, "`groups` frames").await;
    }
    let twin =
        "SELECT invoice_id, count(*) OVER (ORDER BY total GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING) FROM invoice";
    db.twins_in_any_order(query, twin).await;
}

async fn countries_with_customers(db: &Chinook) {
    let query = select(|q| {
        let customer = q.from(Customer);
        q.distinct();
        q.order_by((customer.state.asc().nulls_last(), customer.country.desc()));
        (customer.state, customer.country)
    });
    let twin =
        "SELECT * FROM (SELECT DISTINCT state, country FROM customer) c ORDER BY state IS NULL, state, country DESC";
    db.twins(query, twin).await;
}

async fn dearest_invoice_of_each_country(db: &Chinook) {
    let query = select(|q| {
        let invoice = q.from(Invoice);
        q.distinct_on(invoice.billing_country);
        q.order_by((invoice.total.desc(), invoice.id.asc()));
        (invoice.billing_country, invoice.id, invoice.total)
    });
    let twin = "SELECT billing_country, invoice_id, total FROM invoice i WHERE invoice_id =
            (SELECT invoice_id FROM invoice WHERE billing_country = i.billing_country ORDER BY total DESC, invoice_id LIMIT 1)
        ORDER BY total DESC, invoice_id";
    db.twins(query, twin).await;
}
