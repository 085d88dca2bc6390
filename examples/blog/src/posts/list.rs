//! `/posts`: two queries, however many posts and tags a page has.

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Response;
use orm::prelude::*;
use orm::query::{Select, val};
use serde::Deserialize;

use super::{Comment, Post, PostId, PostTag, Tag, label_for};
use crate::accounts::{User, Visitor};
use crate::error::{Result, render};
use crate::form;

const PAGE_SIZE: u64 = 10;

/// The query string. An empty part does not filter.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Filter {
    #[serde(deserialize_with = "form::text")]
    q: String,
    #[serde(deserialize_with = "form::text")]
    tag: String,
    after: Option<String>,
}

/// A post with all that a list shows of it.
pub struct Listed {
    pub post: Entity<Post>,
    pub author: String,
    pub comments: i64,
    pub tags: Vec<String>,
}

#[derive(Template)]
#[template(path = "list.html")]
struct ListPage {
    user: Option<Entity<User>>,
    filter: Filter,
    posts: Vec<Listed>,
    next: Option<String>,
}

pub async fn list(State(db): State<Db>, Visitor(user): Visitor, Query(filter): Query<Filter>) -> Result<Response> {
    let (posts, next) = db.read(async |tx| load(tx, &filter, PAGE_SIZE).await).await?;
    render(ListPage { user, filter, posts, next })
}

/// A page of posts, newest first, and the cursor of the next page.
pub async fn load(tx: &mut ReadTx, filter: &Filter, size: u64) -> orm::Result<(Vec<Listed>, Option<String>)> {
    let posts = select(|q| {
        let post = q.from(Post);
        // MariaDB would start an inner join at the users, and then sort every post.
        let author = q.left_join(User, |user| user.id.eq(post.author_id));
        for word in filter.q.split_whitespace().take(10) {
            let word = || val(word.to_owned()).lower();
            q.filter(post.title.lower().contains(word()) | post.body.lower().contains(word()));
        }
        if !filter.tag.is_empty() {
            q.filter(post.id.is_in(tagged(&filter.tag)));
        }
        q.order_by(post.published_at.desc());
        (post, author.name.unwrap_or(""), Comment.filter(|comment| comment.post_id.eq(post.id)).count())
    });
    let page = tx.page(posts, size, filter.after.as_deref()).await?;
    let tags = tags_of(tx, page.rows.iter().map(|(post, ..)| post.id).collect()).await?;

    let rows = page.rows.into_iter().zip(tags);
    Ok((rows.map(|((post, author, comments), tags)| Listed { post, author, comments, tags }).collect(), page.next))
}

fn tagged(name: &str) -> Select<PostId> {
    select(|q| {
        let tag = q.from(Tag);
        q.filter(tag.label.eq(label_for(name)));
        q.join(PostTag, |link| link.tag_id.eq(tag.id)).post_id
    })
}

/// The labels of each post, in one query.
pub async fn tags_of(tx: &mut ReadTx, posts: Vec<PostId>) -> orm::Result<Vec<Vec<String>>> {
    let labels = select(|q| {
        let link = q.from(PostTag);
        let tag = q.join(Tag, |tag| tag.id.eq(link.tag_id));
        q.order_by(tag.label.asc());
        (link.post_id, tag.label)
    });
    let groups = tx.children(posts, labels, |(post_id, _)| post_id).await?;
    Ok(groups.into_iter().map(|group| group.into_iter().map(|(_, label)| label).collect()).collect())
}
