//! The one form that creates and edits a post.

use askama::Template;
use axum::Form;
use axum::extract::State;
use axum::response::{IntoResponse, Redirect, Response};
use orm::jiff::Timestamp;
use orm::prelude::*;
use serde::Deserialize;

use super::list::tags_of;
use super::{BODY_LENGTH, Post, PostId, SLUG_LENGTH, TAG_LENGTH, TITLE_LENGTH, is_slug, set_tags, slug_for};
use crate::accounts::{SignedIn, User, UserId};
use crate::error::{AppError, Path, Result, render, render_refusal};
use crate::form::{self, Errors};

/// Keeps one post from flooding the blog with tags.
const MOST_NEW_TAGS: usize = 5;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct PostForm {
    #[serde(deserialize_with = "form::text")]
    title: String,
    #[serde(deserialize_with = "form::text")]
    slug: String,
    #[serde(deserialize_with = "form::text")]
    tags: String,
    #[serde(deserialize_with = "form::text")]
    body: String,
}

#[derive(Template)]
#[template(path = "edit.html")]
struct EditPage {
    user: Option<Entity<User>>,
    /// `None` for a new post.
    id: Option<PostId>,
    form: PostForm,
    errors: Errors,
}

pub async fn blank_form(SignedIn(user): SignedIn) -> Result<Response> {
    render(EditPage { user: Some(user), id: None, form: PostForm::default(), errors: Errors::default() })
}

pub async fn filled_form(State(db): State<Db>, SignedIn(user): SignedIn, Path(id): Path<PostId>) -> Result<Response> {
    let (post, tags) = db.read(async |tx| Ok((tx.require(id).await?, tags_of(tx, vec![id]).await?))).await?;
    check_author(&post, user.id)?;
    let Post { title, slug, body, .. } = post.record;
    let form = PostForm { title, slug, body, tags: tags.concat().join(", ") };
    render(EditPage { user: Some(user), id: Some(id), form, errors: Errors::default() })
}

pub async fn create(State(db): State<Db>, SignedIn(user): SignedIn, Form(form): Form<PostForm>) -> Result<Response> {
    submit(&db, user, None, form).await
}

pub async fn update(
    State(db): State<Db>,
    SignedIn(user): SignedIn,
    Path(id): Path<PostId>,
    Form(form): Form<PostForm>,
) -> Result<Response> {
    submit(&db, user, Some(id), form).await
}

pub async fn delete(State(db): State<Db>, SignedIn(user): SignedIn, Path(id): Path<PostId>) -> Result<Redirect> {
    db.try_run(async |tx| {
        check_author(&*tx.require(id).await?, user.id)?;
        tx.delete(id).await?;
        Ok(Redirect::to("/posts"))
    })
    .await
}

async fn submit(db: &Db, user: Entity<User>, id: Option<PostId>, mut form: PostForm) -> Result<Response> {
    match db.try_run(async |tx| save(tx, user.id, id, &form).await).await {
        Err(AppError::Invalid(errors)) => {
            // The message is about the slug that was tried, so the field has to show it.
            if form.slug.is_empty() && errors.get("slug").is_some() {
                form.slug = slug_for(&form.title);
            }
            render_refusal(EditPage { user: Some(user), id, form, errors })
        }
        saved => Ok(Redirect::to(&format!("/posts/{}", saved?)).into_response()),
    }
}

/// It never asks whether the slug is free: the unique constraint answers that, also when two requests race.
async fn save(tx: &mut Tx, user: UserId, id: Option<PostId>, form: &PostForm) -> Result<PostId> {
    if let Some(id) = id {
        check_author(&*tx.require(id).await?, user)?;
    }
    validate(form)?;

    let PostForm { title, slug, tags, body } = form;
    let slug = if slug.is_empty() { &slug_for(title) } else { slug };
    let id = match id {
        None => tx.insert(&Post::new(user, title, slug, body)).await?,
        Some(id) => {
            let now = Timestamp::now();
            tx.update(id, |p| (p.title.set(title), p.slug.set(slug), p.body.set(body), p.updated_at.set(now))).await?;
            id
        }
    };
    if set_tags(tx, id, tags.split(',')).await? > MOST_NEW_TAGS {
        // This undoes the post and the tags that were written above.
        return Err(AppError::Invalid(Errors::one("tags", format!("add at most {MOST_NEW_TAGS} new tags at a time"))));
    }
    Ok(id)
}

fn validate(form: &PostForm) -> Result<()> {
    let mut errors = Errors::default();
    errors.required("title", &form.title, TITLE_LENGTH);
    errors.check("slug", is_slug(&form.slug), "use only lower-case letters, digits and hyphens");
    errors.at_most("slug", &form.slug, SLUG_LENGTH);
    errors.at_most("tags", &form.tags, 1_000);
    form.tags.split(',').for_each(|tag| errors.at_most("tags", tag.trim(), TAG_LENGTH));
    errors.required("body", &form.body, BODY_LENGTH);
    errors.into_result()
}

fn check_author(post: &Post, user: UserId) -> Result<()> {
    if post.author_id == user { Ok(()) } else { Err(AppError::NotTheAuthor) }
}
