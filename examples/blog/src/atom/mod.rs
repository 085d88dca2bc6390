//! Atom, out and in.

mod address;
mod import;
mod parse;
mod plain;

use askama::Template;
use axum::Router;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use orm::jiff::Timestamp;

pub use import::import;
pub use parse::{Entry, parse};

use crate::App;
use crate::error::{Result, render};
use crate::posts::{self, Filter, Listed};

const ATOM: &str = "http://www.w3.org/2005/Atom";
const FEED_SIZE: u64 = 50;

pub(crate) fn routes() -> Router<App> {
    Router::new().route("/atom.xml", get(feed))
}

#[derive(Template)]
#[template(path = "atom.xml")]
struct Feed<'a> {
    url: &'a str,
    updated: Timestamp,
    posts: Vec<Listed>,
}

async fn feed(State(app): State<App>) -> Result<impl IntoResponse> {
    let (posts, _) = app.db.read(async |tx| posts::load(tx, &Filter::default(), FEED_SIZE).await).await?;
    let updated = posts.iter().map(|listed| listed.post.updated_at).max().unwrap_or_default();
    Ok(([(CONTENT_TYPE, "application/atom+xml; charset=utf-8")], render(Feed { url: &app.url, updated, posts })?))
}
