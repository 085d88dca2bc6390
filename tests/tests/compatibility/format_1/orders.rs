//! The queries that were paged.

use std::collections::BTreeMap;

use orm::Db;
use orm::query::{Order, Select, count_rows, select};

use super::schema::*;

/// A page of one row: that row, and the cursor after it.
pub type Page = (String, Option<String>);

pub fn queries() -> BTreeMap<&'static str, Select<String>> {
    let number = |order: fn(NumberCols) -> Order| Number.order_by(order).select(|n| n.int.cast::<String>());
    let scalar = |order: fn(ScalarCols) -> Order| Scalar.order_by(order).select(|s| s.short);
    let joined = select(|q| {
        let author = q.from(Author);
        let article = q.left_join(Article, |article| article.author_id.eq(author.id));
        q.order_by((article.words.desc(), author.email.asc()));
        author.email
    });
    let grouped = select(|q| {
        let author = q.from(Author);
        let article = q.left_join(Article, |article| article.author_id.eq(author.id));
        q.group_by(author.email, |g, email| {
            g.order_by((count_rows().desc(), article.words.max().asc()));
            email
        })
    });
    let windowed = select(|q| {
        let article = q.from(Article);
        let rank = q.window().order_by(article.words.asc()).row_number();
        q.order_by(rank.desc());
        article.words.cast::<String>()
    });
    let distinct = select(|q| {
        q.distinct();
        q.from(City).country
    });
    let countries = || City.select(|city| city.country);
    let by_subquery = Author
        .order_by(|a| {
            Article.filter(|article| article.author_id.eq(a.id)).select(|article| article.words.max()).scalar().asc()
        })
        .select(|a| a.email);
    BTreeMap::from([
        ("counted key", Author.select(|a| a.email)),
        ("counted key, descending", Author.order_by(|a| a.id.desc()).select(|a| a.email)),
        ("UUID key", Token.select(|token| token.label)),
        ("text key", Slug.select(|slug| slug.label)),
        ("composite key", City.select(|city| city.name)),
        ("bool", number(|n| n.flag.desc())),
        ("integer", number(|n| n.int.asc())),
        ("unsigned", number(|n| n.word64.asc())),
        ("double", number(|n| n.double.desc())),
        ("float", number(|n| n.single.asc())),
        ("decimal", number(|n| n.centi.desc())),
        ("arithmetic", number(|n| (n.centi * 2 - n.centi).abs().asc())),
        ("text", scalar(|s| s.text.desc())),
        ("bytes", scalar(|s| s.bytes.asc())),
        ("instant", scalar(|s| s.instant.asc())),
        ("local time", scalar(|s| s.local.desc())),
        ("day", scalar(|s| s.day.asc())),
        ("time of day", scalar(|s| s.clock.desc())),
        ("UUID", scalar(|s| s.uuid.desc())),
        ("enum", scalar(|s| s.role.asc())),
        ("checkmark", scalar(|s| s.mark.desc())),
        ("nulls first", scalar(|s| s.maybe_int.asc())),
        ("nulls last", scalar(|s| s.maybe_text.asc().nulls_last())),
        ("text functions", scalar(|s| s.short.lower().length().desc())),
        ("time function", scalar(|s| s.day.year().desc())),
        ("join", joined),
        ("aggregates", grouped),
        ("window", windowed),
        ("distinct", distinct),
        ("subquery", by_subquery),
        ("rows that tie", countries().union_all(countries())),
    ])
}

pub async fn page(db: &Db, query: &Select<String>, after: Option<&str>) -> orm::Result<Page> {
    let page = db.read(async |tx| tx.page(query, 1, after).await).await?;
    Ok((page.rows.concat(), page.next))
}
