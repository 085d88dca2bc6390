//! Login cookies. A cookie is a random token, and the database says whose it is.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum_extra::extract::cookie::{Cookie, CookieJar, SameSite};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use orm::jiff::{SignedDuration, Timestamp};
use orm::prelude::*;
use sha2::{Digest, Sha256};

use super::{Session, User, UserId};
use crate::App;
use crate::error::{AppError, Result};

const COOKIE: &str = "session";
const LIFETIME: SignedDuration = SignedDuration::from_hours(30 * 24);

/// Whoever sent the request, if they are signed in.
pub struct Visitor(pub Option<Entity<User>>);

/// The user who sent the request. Anyone else is sent to the sign-in page.
pub struct SignedIn(pub Entity<User>);

impl FromRequestParts<App> for Visitor {
    type Rejection = AppError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let Some(hash) = sent_hash(&CookieJar::from_headers(&parts.headers)) else { return Ok(Self(None)) };
        let user = select(|q| {
            let session = q.from(Session);
            q.filter(session.token_hash.eq(hash) & session.expires_at.gt(Timestamp::now()));
            q.join(User, |user| user.id.eq(session.user_id))
        });
        Ok(Self(app.db.first(user).await?))
    }
}

impl FromRequestParts<App> for SignedIn {
    type Rejection = AppError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        Visitor::from_request_parts(parts, app).await?.0.map(Self).ok_or(AppError::SignInFirst)
    }
}

/// Signs the browser in as `user_id`, in place of whoever it was.
pub async fn start(tx: &mut Tx, app: &App, cookies: CookieJar, user_id: UserId) -> Result<CookieJar> {
    let cookies = end(tx, cookies).await?;
    let mut secret = [0; 32];
    getrandom::fill(&mut secret).map_err(AppError::internal)?;
    let token = BASE64_URL_SAFE_NO_PAD.encode(secret);

    let now = Timestamp::now();
    tx.execute(Session.filter(|s| s.expires_at.le(now)).delete()).await?;
    tx.insert(&Session { token_hash: hash(&token), user_id, expires_at: now + LIFETIME }).await?;

    // The row decides when the session ends, not the cookie.
    let cookie = Cookie::build((COOKIE, token)).path("/").permanent().http_only(true).same_site(SameSite::Lax);
    Ok(cookies.add(cookie.secure(app.url.starts_with("https:"))))
}

/// Signs the browser out. A copy of its cookie stops working too.
pub async fn end(tx: &mut Tx, cookies: CookieJar) -> Result<CookieJar> {
    if let Some(hash) = sent_hash(&cookies) {
        tx.execute(Session.filter(|s| s.token_hash.eq(hash)).delete()).await?;
    }
    Ok(cookies.remove(Cookie::build(COOKIE).path("/")))
}

fn sent_hash(cookies: &CookieJar) -> Option<String> {
    cookies.get(COOKIE).map(|cookie| hash(cookie.value()))
}

fn hash(token: &str) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(token))
}
