//! A blog with accounts, on axum and `orm`. `docs/web.md` is a tour of it.

pub mod accounts;
pub mod atom;
mod error;
mod form;
pub mod posts;

use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, FromRef};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use axum::{Router, middleware};
use orm::Db;
use orm::migrate::Migrations;
use tower_http::csrf::CsrfLayer;

use crate::error::AppError;

/// No scripts and no frames, as a second guard behind the templates' escaping.
const POLICY: &str =
    "default-src 'none'; style-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

/// A character takes up to 12 bytes in a form. The rest lets a post that is a little too long come back to its author.
const FORM_BYTES: usize = 16 * posts::BODY_LENGTH;

/// What every handler can ask for.
#[derive(Clone)]
struct App {
    db: Db,
    /// The public address, with no slash at its end.
    url: Arc<str>,
}

impl FromRef<App> for Db {
    fn from_ref(app: &App) -> Db {
        app.db.clone()
    }
}

/// The SQL that `orm migrate new` wrote, compiled into the program.
pub fn migrations() -> Migrations {
    // A link to the repository's folder, so that a package of this crate holds it. Git on Windows makes no links.
    #[cfg(not(windows))]
    return orm::migrations!("migrations");
    #[cfg(windows)]
    return orm::migrations!("../../migrations");
}

/// The whole site, for visitors who reach it at `url`.
pub fn app(db: Db, url: &str) -> Router {
    Router::new()
        .route("/", get(Redirect::to("/posts")))
        .route("/style.css", get(([(CONTENT_TYPE, "text/css")], include_str!("../static/style.css"))))
        .merge(accounts::routes())
        .merge(posts::routes())
        .merge(atom::routes())
        .fallback(async || AppError::NotFound)
        .layer(DefaultBodyLimit::max(FORM_BYTES))
        // Browsers say which site a form came from, so the forms need no tokens.
        .layer(CsrfLayer::new().with_rejection_response(|_| AppError::OtherSite.into_response()))
        .layer(middleware::map_response(async |response: Response| {
            let is_too_large = response.status() == StatusCode::PAYLOAD_TOO_LARGE;
            let response = if is_too_large { AppError::TooLarge.into_response() } else { response };
            ([(CONTENT_SECURITY_POLICY, POLICY), (X_CONTENT_TYPE_OPTIONS, "nosniff")], response)
        }))
        .with_state(App { db, url: url.trim_end_matches('/').into() })
}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/web.md")]
struct WebPage;
