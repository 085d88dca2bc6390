//! Building and rendering one three-table query, beside sea-query.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use futures_util::future::BoxFuture;
use orm::Dialect;
use orm::prelude::*;
use orm::query::SqlText;
use sea_query::{Expr, ExprTrait, Order, PostgresQueryBuilder, Query, Values};

use crate::args::Args;
use crate::database::{Comment, Post, PostId, User};
use crate::race::{Lane, Timed, race};
use crate::report::{self, Table};

fn with_orm(hair_color: &str, after: i64) -> orm::Result<SqlText> {
    let query = select(|q| {
        let user = q.from(User);
        let post = q.join(Post, |post| post.user_id.eq(user.id));
        let comment = q.left_join(Comment, |comment| comment.post_id.eq(post.id));
        q.filter(user.hair_color.eq(hair_color));
        q.filter(post.id.gt(PostId(after)));
        q.order_by(user.name.asc());
        q.order_by(post.id.desc());
        q.limit(20);
        (user.id, user.name, post.id, post.title, comment.text)
    });
    query.to_sql(Dialect::Postgres)
}

fn with_sea_query(hair_color: &str, after: i64) -> (String, Values) {
    Query::select()
        .columns([("users", "id"), ("users", "name"), ("posts", "id"), ("posts", "title"), ("comments", "text")])
        .from("users")
        .inner_join("posts", Expr::col(("posts", "user_id")).equals(("users", "id")))
        .left_join("comments", Expr::col(("comments", "post_id")).equals(("posts", "id")))
        .and_where(Expr::col(("users", "hair_color")).eq(hair_color))
        .and_where(Expr::col(("posts", "id")).gt(after))
        .order_by(("users", "name"), Order::Asc)
        .order_by(("posts", "id"), Order::Desc)
        .limit(20)
        .build(PostgresQueryBuilder)
}

struct Renderer<T>(fn(&str, i64) -> T);

impl<T> Timed<()> for Renderer<T> {
    fn time(&mut self, (): (), times: usize) -> BoxFuture<'_, Result<Duration>> {
        let started = Instant::now();
        for _ in 0..times {
            black_box(self.0(black_box("black"), black_box(7)));
        }
        Box::pin(std::future::ready(Ok(started.elapsed())))
    }
}

/// Our SQL with tables' names for its aliases, and no optional word.
fn without_aliases(sql: &str) -> String {
    let tables = [("t0", "users"), ("t1", "posts"), ("t2", "comments")];
    tables.into_iter().fold(sql.to_owned(), |sql, (alias, table)| {
        sql.replace(&format!(" AS {alias}"), "").replace(&format!("{alias}."), &format!("\"{table}\"."))
    })
}

pub async fn run(args: &Args) -> Result<()> {
    let ours = without_aliases(with_orm("black", 7)?.text());
    let theirs = with_sea_query("black", 7).0.replace("INNER ", "").replace(" ASC", "");
    ensure!(ours == theirs, "the two queries differ:\n{ours}\n{theirs}");

    let (mut orm, mut sea_query) = (Renderer(with_orm), Renderer(with_sea_query));
    let lanes = vec![Lane::new(&mut orm, ()).await?, Lane::new(&mut sea_query, ()).await?];
    report::heading("Building and rendering a query");
    let table = Table::start("Query", ["orm", "sea-query"]);
    table.times("three tables", &race(lanes, (), args.budget, None).await?);
    Ok(())
}
