//! Subqueries as values, functions, JSON, locks, and SQL of the user's own.

use orm::jiff::civil::date;
use orm::prelude::*;
use orm::query::{Lock, now, random, when};
use orm::{Decimal, ErrorKind, sql};
use orm_tests::Backend;
use serde_json::json;

use super::schema::added::Sleeve;
use super::schema::*;
use super::support::{Chinook, assert_same};

super::reports![
    albums_that_never_sold,
    employees_who_manage_nobody,
    latest_invoice_of_each_customer,
    tracks_by_length,
    customers_outside_california,
    sizes_and_prices,
    tidied_names,
    searches_of_track_names,
    numeric_postal_codes,
    invoice_calendar,
    sleeves_as_json,
    locked_invoices,
    raw_statement_and_fragments,
    declared_functions,
    text_and_plan_of_a_query,
];

async fn albums_that_never_sold(db: &Chinook) {
    let query = Album.filter(|album| {
        let sold = |track: TrackCols| InvoiceLine.filter(|l| l.track_id.eq(track.id)).exists();
        !Track.filter(|t| t.album_id.eq(album.id) & sold(t)).exists()
    });
    let twin = "SELECT title FROM album a WHERE NOT EXISTS (SELECT 1 FROM track t WHERE t.album_id = a.album_id
        AND EXISTS (SELECT 1 FROM invoice_line l WHERE l.track_id = t.track_id))";
    db.twins_in_any_order(query.select(|a| a.title), twin).await;
}

/// One employee has no manager, which makes a bare `NOT IN` find nobody.
async fn employees_who_manage_nobody(db: &Chinook) {
    let managers = || Employee.select(|e| e.reports_to);
    let query = Employee.filter(|e| e.id.not_in(managers())).select(|e| (e.last_name, e.reports_to.is_in(managers())));
    let twin = "SELECT last_name, 1 FROM employee
        WHERE employee_id NOT IN (SELECT reports_to FROM employee WHERE reports_to IS NOT NULL)";
    db.twins_in_any_order(query, twin).await;
}

async fn latest_invoice_of_each_customer(db: &Chinook) {
    let query = Customer.select(|c| {
        let own = Invoice.filter(|i| i.customer_id.eq(c.id));
        (c.id, own.clone().count(), own.order_by(|i| i.invoice_date.desc()).select(|i| i.total).scalar())
    });
    let twin = "SELECT customer_id, (SELECT count(*) FROM invoice WHERE customer_id = c.customer_id),
        (SELECT total FROM invoice WHERE customer_id = c.customer_id ORDER BY invoice_date DESC LIMIT 1) FROM customer c";
    db.twins_in_any_order(query, twin).await;
}

async fn tracks_by_length(db: &Chinook) {
    let query = select(|q| {
        let track = q.from(Track);
        let length = track.milliseconds;
        let band = when(length.lt(120_000), "short").when(length.lt(360_000), "usual").otherwise("long");
        q.group_by((band, track.composer.left(1).unwrap_or("?").eq("?")), |_, keys| (keys, track.id.count()))
    });
    let twin =
        "SELECT CASE WHEN milliseconds < 120000 THEN 'short' WHEN milliseconds < 360000 THEN 'usual' ELSE 'long' END,
        composer IS NULL, count(*) FROM track GROUP BY 1, 2";
    db.twins_in_any_order(query, twin).await;
}

async fn customers_outside_california(db: &Chinook) {
    let query = Customer.filter(|c| c.state.ne("CA") & c.country.not_in(["Brazil", "France"]));
    let twin = "SELECT customer_id, coalesce(company, state, 'private') FROM customer
        WHERE (state IS NULL OR state <> 'CA') AND country NOT IN ('Brazil', 'France')";
    db.twins_in_any_order(query.select(|c| (c.id, c.company.coalesce(c.state).unwrap_or("private"))), twin).await;
}

async fn sizes_and_prices(db: &Chinook) {
    let query = Track.order_by(|t| t.id.asc()).select(|t| {
        let seconds = t.milliseconds.cast::<f64>() / 1000.0;
        let with_tax = t.unit_price * Decimal::new(119, 2);
        (
            (
                t.milliseconds / 60_000,
                t.milliseconds % 1000,
                (-t.milliseconds + 200_000).abs(),
                t.bytes * 8 / t.milliseconds,
            ),
            (seconds.clone().floor(), seconds.clone().ceil(), seconds.cast::<i64>(), t.milliseconds.cast::<String>()),
            (with_tax.clone().round_to(2), with_tax.round(), t.unit_price / 4),
        )
    });
    let div = db.backend.pick("/", "/", "DIV");
    let bits = db.backend.pick("bytes * 8", "CAST(bytes AS int8) * 8", "bytes * 8");
    let twin = format!(
        "SELECT milliseconds {div} 60000, milliseconds % 1000, abs(200000 - milliseconds), {bits} {div} milliseconds,
            milliseconds {div} 1000, (milliseconds + 999) {div} 1000, milliseconds {div} 1000, milliseconds,
            round(unit_price * 1.19, 2), round(unit_price * 1.19), unit_price / 4 FROM track ORDER BY track_id"
    );
    db.twins(query, &twin).await;

    let shuffled = Genre.filter(|_| random().between(0.0, 1.0)).order_by(|_| random().asc());
    db.twins_in_any_order(shuffled.select(|g| g.name), "SELECT name FROM genre").await;
}

async fn tidied_names(db: &Chinook) {
    let query = Customer.order_by(|c| c.id.asc()).select(|c| {
        (
            (c.first_name.left(1).concat(". ").concat(c.last_name), c.last_name.length(), c.last_name.right(2)),
            (c.country.upper(), c.country.lower(), c.email.replace("@", " at "), c.email.substring(1, 3)),
            (c.city.trim(), c.city.trim_start(), c.city.trim_end(), (c.id.stored() % 26 + 65).chr()),
        )
    });
    let twin = format!(
        "SELECT {}, {}(last_name), {}, upper(country), lower(country), replace(email, '@', ' at '), substr(email, 2, 3),
            trim(city), ltrim(city), rtrim(city), substr('ABCDEFGHIJKLMNOPQRSTUVWXYZ', customer_id % 26 + 1, 1)
        FROM customer ORDER BY customer_id",
        db.backend.pick(
            "substr(first_name, 1, 1) || '. ' || last_name",
            "left(first_name, 1) || '. ' || last_name",
            "concat(left(first_name, 1), '. ', last_name)",
        ),
        db.backend.pick("length", "length", "char_length"),
        db.backend.pick("substr(last_name, -2)", "right(last_name, 2)", "right(last_name, 2)"),
    );
    db.twins(query, &twin).await;
}

/// MySQL's copy ignores case and accents in `=`, and these must not.
async fn searches_of_track_names(db: &Chinook) {
    let query = Track.select(|t| {
        let found = [t.name.contains("%"), t.name.contains("love"), t.name.starts_with("É"), t.name.ends_with("Me")];
        let [a, b, c, d] = found.map(|found| t.id.filter(found).count());
        (a, b, c, d, t.id.filter(t.name.like("L_ve%")).count(), t.id.filter(t.name.ilike("%LOVE%")).count())
    });
    let tests = db.backend.pick(
        ["GLOB '*%*'", "GLOB '*love*'", "GLOB 'É*'", "GLOB '*Me'", "GLOB 'L?ve*'", "LIKE '%love%'"],
        ["~ '%'", "~ 'love'", "~ '^É'", "~ 'Me$'", "~ '^L.ve'", "~* 'love'"],
        ["RLIKE '%'", "RLIKE '(?-i)love'", "RLIKE '(?-i)^É'", "RLIKE '(?-i)Me$'", "RLIKE '(?-i)^L.ve'", "RLIKE 'love'"],
    );
    let counts = tests.map(|test| format!("count(CASE WHEN name {test} THEN 1 END)")).join(", ");
    db.twins(query, &format!("SELECT {counts} FROM track")).await;
}

async fn numeric_postal_codes(db: &Chinook) {
    let query = Customer.filter(|c| c.postal_code.parse_int().is_not_null()).select(|c| c.postal_code.parse_int());
    let digits = db.backend.pick("NOT GLOB '*[^0-9]*'", "~ '^[0-9]+$'", "RLIKE '^[0-9]+$'");
    db.twins_in_any_order(query, &format!("SELECT postal_code FROM customer WHERE postal_code {digits}")).await;
}

async fn invoice_calendar(db: &Chinook) {
    let opening = date(2021, 1, 1).at(0, 0, 0, 0);
    let query = Invoice.order_by(|i| i.id.asc()).select(|i| {
        let (day, later) = (i.invoice_date, i.invoice_date.add_seconds(3723));
        (
            (day.year(), day.month(), day.day(), day.weekday(), day.date(), day.add_days(30)),
            (day.start_of_week(), day.start_of_month(), day.start_of_year(), day.days_since(opening)),
            (later.clone().hour(), later.clone().minute(), later.clone().second(), later.seconds_since(day)),
            now().year().ge(2024),
        )
    });
    let columns = db.backend.pick(
        "strftime('%Y', d), strftime('%m', d), strftime('%d', d), strftime('%u', d), date(d), date(d, '+30 days'),
            date(d, '+1 day', 'weekday 1', '-7 days'), date(d, 'start of month'), date(d, 'start of year'),
            julianday(d) - julianday('2021-01-01')",
        "extract(year FROM d), extract(month FROM d), extract(day FROM d), extract(isodow FROM d), d::date, d::date + 30,
            date_trunc('week', d), date_trunc('month', d), date_trunc('year', d), d::date - '2021-01-01'",
        "year(d), month(d), day(d), weekday(d) + 1, date(d), adddate(d, 30),
            subdate(d, weekday(d)), subdate(d, day(d) - 1), makedate(year(d), 1), datediff(d, '2021-01-01')",
    );
    let dates = "(SELECT invoice_id, invoice_date AS d FROM invoice) dates";
    db.twins(query, &format!("SELECT {columns}, 1, 2, 3, 3723, 1 FROM {dates} ORDER BY invoice_id")).await;
}

/// The documents are made from Chinook's tables, so those give the right answer.
async fn sleeves_as_json(db: &Chinook) {
    let fill = db.run(async |tx| {
        let albums = tx.all(Album).await?;
        let tracks = tx.children(&albums, Track.order_by(|t| t.id.asc()), |t| t.album_id).await?;
        let sleeve = |(album, tracks): (Entity<Album>, Vec<Entity<Track>>)| {
            let listed: Vec<_> = tracks.iter().map(|t| json!({"name": t.name, "length": t.milliseconds})).collect();
            Sleeve { album: album.id.0, details: json!({"title": album.title, "tracks": listed}) }
        };
        tx.insert_many(&tracks.under(albums)?.into_iter().map(sleeve).collect::<Vec<_>>()).await
    });
    fill.await.unwrap();

    let query = Sleeve.filter(|s| s.details.has_key("title") & !s.details.remove_key("title").has_key("title"));
    let query = query.order_by(|s| s.album.asc()).select(|s| {
        let (tracks, opener) = (s.details.get("tracks"), s.details.get("tracks").at(0));
        (
            s.details.get("title").json_as::<String>(),
            (tracks.clone().json_length(), tracks.remove_at(0).json_length()),
            (opener.clone().get("name").json_as::<String>(), opener.get("length").json_as::<i64>()),
        )
    });
    let twin = "SELECT title, size, size - 1, name, milliseconds FROM album a
        JOIN (SELECT album_id, count(*) AS size, min(track_id) AS track_id FROM track GROUP BY 1) s USING (album_id)
        JOIN track USING (track_id) ORDER BY a.album_id";
    db.twins(query, twin).await;

    let wanted = json!({"tracks": [{"name": "Intro"}], "seen": true});
    let with_intro = Sleeve.filter(|s| s.details.json_merge(json!({"seen": true})).json_contains(wanted));
    if db.backend == Backend::MySql {
        return db.refuses(with_intro, "`json_").await;
    }
    db.twins_in_any_order(with_intro.select(|s| s.album), "SELECT album_id FROM track WHERE name = 'Intro'").await;
}

async fn locked_invoices(db: &Chinook) {
    let first = |last: i64, lock| Invoice.filter(|i| i.id.le(InvoiceId(last))).order_by(|i| i.id.asc()).lock(lock);
    let twin = |ids: &'static str| async move {
        db.plain(&format!("SELECT total FROM invoice WHERE invoice_id IN ({ids}) ORDER BY invoice_id")).await
    };
    let holder = db.run(async |tx| {
        let held = Invoice.filter(|i| i.id.eq(InvoiceId(2))).lock(Lock::update().nowait());
        let held = tx.all(held.select(|i| i.total)).await?;
        // On SQLite a second writer waits for the whole transaction, so it meets no locked row.
        if db.backend != Backend::Sqlite {
            let free =
                db.run(async |other| other.all(first(4, Lock::update().skip_locked()).select(|i| i.total)).await);
            assert_same(free.await?, twin("1, 3, 4").await);
            let refused = db.run(async |other| other.all(first(4, Lock::share().nowait())).await).await;
            assert_eq!(refused.unwrap_err().kind(), ErrorKind::Locked);
        }
        Ok(held)
    });
    assert_same(holder.await.unwrap(), twin("2").await);
}

async fn raw_statement_and_fragments(db: &Chinook) {
    let (name, formats) = ("Guns N' Roses", [MediaTypeId(1), MediaTypeId(2)]);
    let twin = "SELECT track_id, milliseconds + 1 FROM track JOIN album USING (album_id) JOIN artist USING (artist_id)
        WHERE artist.name = 'Guns N'' Roses' AND media_type_id IN (1, 2)";
    let whole = || {
        sql!(
            "SELECT track_id, milliseconds + {} FROM {Track} JOIN album USING (album_id) JOIN artist USING (artist_id)
             WHERE artist.name = {name} AND media_type_id IN ({..formats})",
            1_i64
        )
    };
    db.twins_in_any_order::<(TrackId, i64)>(whole(), twin).await;
    db.twins_in_any_order(select(|q| q.from(whole().rows::<(TrackId, i64)>())), twin).await;

    let fragments = select(|q| {
        let track = q.from(Track);
        let album = q.join(Album, |a| a.id.eq(track.album_id));
        q.join(Artist, |r| r.id.eq(album.artist_id) & sql!("{r.name} = {name}"));
        q.filter(track.media_type_id.is_in(formats));
        (track.id, sql!("{track.milliseconds} + 1").expr::<i64>())
    });
    db.twins_in_any_order(fragments, twin).await;
}

orm::sql_function! {
    fn nullif(value: Option<String>, unwanted: String) -> Option<String>;
    aggregate fn max(value: i64) -> Option<i64>;
}

async fn declared_functions(db: &Chinook) {
    let countries = Customer.select(|c| (c.id, nullif(c.country, "USA")));
    db.twins_in_any_order(countries, "SELECT customer_id, nullif(country, 'USA') FROM customer").await;
    db.twins(Track.select(|t| max(t.milliseconds)), "SELECT max(milliseconds) FROM track").await;
}

async fn text_and_plan_of_a_query(db: &Chinook) {
    let query = Track.filter(|t| t.album_id.eq(AlbumId(141))).select(|t| t.name);
    let sql = query.to_sql(db.dialect()).unwrap();
    assert_eq!(sql.params(), ["141"]);
    db.twins_in_any_order(&query, &sql.text().replace("$1", "141").replace("?1", "141").replace('?', "141")).await;

    let plan = db.read(async |tx| tx.explain(&query).await).await.unwrap();
    assert!(plan.contains(db.backend.pick("ifk_track_album_id", "track_album_id_idx", "track_album_id")), "{plan}");
}
