//! How a request can fail, and the page that says so.

use askama::Template;
use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{Html, IntoResponse, Redirect, Response};
use orm::ErrorKind;
use serde::de::DeserializeOwned;

use crate::form::Errors;

pub type Result<T, E = AppError> = std::result::Result<T, E>;

/// Returning one of these from `Db::try_run` rolls the transaction back.
pub enum AppError {
    SignInFirst,
    NotTheAuthor,
    NotFound,
    BadCursor,
    OtherSite,
    TooLarge,
    /// A form's handler catches this, to show the form again.
    Invalid(Errors),
    Internal(anyhow::Error),
}

impl AppError {
    pub fn internal(error: impl Into<anyhow::Error>) -> Self {
        Self::Internal(error.into())
    }
}

impl From<orm::Error> for AppError {
    fn from(error: orm::Error) -> Self {
        match (error.kind(), error.fields().first()) {
            (ErrorKind::NotFound, _) => Self::NotFound,
            (ErrorKind::InvalidCursor, _) => Self::BadCursor,
            // The inputs are named after the records' fields, so the message finds its place by itself.
            (ErrorKind::UniqueViolation, Some(field)) => Self::Invalid(Errors::one(field, error.to_string())),
            _ => Self::internal(error),
        }
    }
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage {
    status: StatusCode,
    message: &'static str,
}

impl IntoResponse for AppError {
    fn into_response(self) -> Response {
        let (status, message) = match self {
            Self::SignInFirst => return Redirect::to("/signin").into_response(),
            Self::NotTheAuthor => (StatusCode::FORBIDDEN, "Only its author can change a post."),
            Self::NotFound => (StatusCode::NOT_FOUND, "There is nothing at this address."),
            Self::BadCursor => (StatusCode::BAD_REQUEST, "This link to older posts is damaged."),
            Self::OtherSite => (StatusCode::FORBIDDEN, "This form came from another site, so nothing was changed."),
            Self::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, "That is too long to save. Go back and shorten it."),
            Self::Invalid(_) => (StatusCode::UNPROCESSABLE_ENTITY, "That could not be saved."),
            Self::Internal(error) => {
                eprintln!("error: {error:#}");
                (StatusCode::INTERNAL_SERVER_ERROR, "Something went wrong on our side. Please try again.")
            }
        };
        (status, Html(ErrorPage { status, message }.render().unwrap_or_else(|_| message.into()))).into_response()
    }
}

/// A page as a response.
pub fn render(page: impl Template) -> Result<Response> {
    Ok(Html(page.render().map_err(AppError::internal)?).into_response())
}

/// A page whose form is shown again with its errors.
pub fn render_refusal(page: impl Template) -> Result<Response> {
    Ok((StatusCode::UNPROCESSABLE_ENTITY, render(page)?).into_response())
}

/// As axum's `Path`, but `/posts/nonsense` is a 404 like any other missing page, not a 400.
pub struct Path<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Path<T> {
    type Rejection = AppError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let path = axum::extract::Path::from_request_parts(parts, state).await;
        path.map(|path| Self(path.0)).map_err(|_| AppError::NotFound)
    }
}
