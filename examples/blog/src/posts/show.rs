//! One post, and the comments under it.

use askama::Template;
use axum::Form;
use axum::extract::State;
use axum::response::{IntoResponse, Redirect, Response};
use orm::jiff::Timestamp;
use orm::prelude::*;
use serde::Deserialize;

use super::list::tags_of;
use super::{Comment, Post, PostId, UniqueSlug, is_slug};
use crate::accounts::{SignedIn, User, Visitor};
use crate::error::{AppError, Path, Result, render, render_refusal};
use crate::form::{self, Errors};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct CommentForm {
    #[serde(deserialize_with = "form::text")]
    body: String,
}

#[derive(Template)]
#[template(path = "post.html")]
struct PostPage {
    user: Option<Entity<User>>,
    post: Entity<Post>,
    author: String,
    tags: Vec<String>,
    /// Each with its author's name.
    comments: Vec<(Entity<Comment>, String)>,
    form: CommentForm,
    errors: Errors,
}

async fn load(db: &Db, user: Option<Entity<User>>, id: PostId) -> orm::Result<PostPage> {
    let comments = select(|q| {
        let comment = q.from(Comment);
        let author = q.join(User, |user| user.id.eq(comment.author_id));
        q.filter(comment.post_id.eq(id));
        q.order_by(comment.id.asc());
        (comment, author.name)
    });
    db.read(async |tx| {
        let post = tx.require(id).await?;
        let author = tx.require(post.author_id).await?.record.name;
        let tags = tags_of(tx, vec![id]).await?.concat();
        let comments = tx.all(comments).await?;
        Ok(PostPage { user, post, author, tags, comments, form: CommentForm::default(), errors: Errors::default() })
    })
    .await
}

pub async fn show(State(db): State<Db>, Visitor(user): Visitor, Path(id): Path<PostId>) -> Result<Response> {
    render(load(&db, user, id).await?)
}

pub async fn by_slug(State(db): State<Db>, Path(slug): Path<String>) -> Result<Redirect> {
    let post = if is_slug(&slug) { db.get_by(UniqueSlug(slug)).await? } else { None };
    Ok(Redirect::to(&format!("/posts/{}", post.ok_or(AppError::NotFound)?.id)))
}

pub async fn add_comment(
    State(db): State<Db>,
    SignedIn(user): SignedIn,
    Path(id): Path<PostId>,
    Form(form): Form<CommentForm>,
) -> Result<Response> {
    let mut errors = Errors::default();
    errors.required("body", &form.body, 5_000);
    if let Err(AppError::Invalid(errors)) = errors.into_result() {
        return render_refusal(PostPage { form, errors, ..load(&db, Some(user), id).await? });
    }
    match db.insert(&Comment { post_id: id, author_id: user.id, body: form.body, created_at: Timestamp::now() }).await {
        // The foreign key has already looked for the post.
        Err(error) if error.fields() == ["post_id"] => Err(AppError::NotFound),
        comment => Ok(Redirect::to(&format!("/posts/{id}#comment-{}", comment?)).into_response()),
    }
}
