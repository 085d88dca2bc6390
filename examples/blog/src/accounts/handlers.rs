//! Signing up, in and out.

use askama::Template;
use axum::extract::State;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use axum::{Form, Router};
use axum_extra::extract::CookieJar;
use orm::prelude::*;
use serde::Deserialize;

use super::{UniqueEmail, User, password, session};
use crate::App;
use crate::error::{AppError, Result, render, render_refusal};
use crate::form::{self, Errors};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/signup", get(async || render(AccountPage { is_new: true, ..Default::default() })).post(sign_up))
        .route("/signin", get(async || render(AccountPage::default())).post(sign_in))
        .route("/signout", post(sign_out))
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct AccountForm {
    #[serde(deserialize_with = "form::text")]
    name: String,
    #[serde(deserialize_with = "form::text")]
    email: String,
    password: String,
}

#[derive(Default, Template)]
#[template(path = "account.html")]
struct AccountPage {
    is_new: bool,
    form: AccountForm,
    errors: Errors,
}

async fn sign_up(State(app): State<App>, cookies: CookieJar, Form(form): Form<AccountForm>) -> Result<Response> {
    match create_account(&app, cookies, &form).await {
        Err(AppError::Invalid(errors)) => render_refusal(AccountPage { is_new: true, form, errors }),
        cookies => Ok((cookies?, Redirect::to("/posts")).into_response()),
    }
}

async fn create_account(app: &App, cookies: CookieJar, form: &AccountForm) -> Result<CookieJar> {
    let email = form.email.to_lowercase();
    let mut errors = Errors::default();
    errors.required("name", &form.name, User::NAME_LENGTH);
    errors.required("email", &email, 254);
    errors.check("email", is_address(&email), "this is not an email address");
    errors.check("password", form.password.chars().count() >= 8, "use at least 8 characters");
    errors.into_result()?;

    // Hashing is slow, so it is done before the transaction begins.
    let password_hash = Some(password::hash(&form.password).await?);
    let user = User { name: form.name.clone(), email: Some(email), password_hash };
    let create = async |tx: &mut Tx| {
        let id = tx.insert(&user).await?;
        session::start(tx, app, cookies, id).await
    };
    app.db.try_run(create).await
}

/// Catches slips of the hand. Only a message sent to it can prove an address.
fn is_address(email: &str) -> bool {
    let is_word =
        |word: &str| !word.is_empty() && !word.contains(|c: char| c.is_whitespace() || "@,;:<>()\"".contains(c));
    email.split_once('@').is_some_and(|(name, host)| is_word(name) && host.split('.').all(is_word))
}

async fn sign_in(State(app): State<App>, cookies: CookieJar, Form(form): Form<AccountForm>) -> Result<Response> {
    let user = app.db.get_by(UniqueEmail(Some(form.email.to_lowercase()))).await?;
    let stored = user.as_ref().and_then(|user| user.password_hash.as_deref());
    let is_right = password::verify(&form.password, stored).await?;
    let Some(user) = user.filter(|_| is_right) else {
        let errors = Errors::one("password", "the email or the password is wrong");
        return render_refusal(AccountPage { is_new: false, form, errors });
    };
    let cookies = app.db.try_run(async |tx| session::start(tx, &app, cookies, user.id).await).await?;
    Ok((cookies, Redirect::to("/posts")).into_response())
}

async fn sign_out(State(db): State<Db>, cookies: CookieJar) -> Result<(CookieJar, Redirect)> {
    Ok((db.try_run(async |tx| session::end(tx, cookies).await).await?, Redirect::to("/posts")))
}
