//! Posts, with their tags and comments.

mod edit;
mod list;
mod show;

use std::collections::BTreeSet;

use askama::Template;
use axum::Router;
use axum::routing::{get, post};
use orm::jiff::Timestamp;
use orm::prelude::*;
use orm::{Inserted, Uuid};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

pub(crate) use list::{Filter, Listed, load};

use crate::App;
use crate::accounts::{User, UserId};

orm::schema! {
    extern User

    Post
        authorId UserId OnDeleteCascade
        title Text maxlen=200
        /// Its short address is `/p/{slug}`.
        slug Text maxlen=100
        /// Plain text.
        body Text
        /// Its identity in feeds, here or on the site that it was imported from.
        atomId Text maxlen=700
        publishedAt UTCTime
        updatedAt UTCTime
        UniqueSlug slug
        UniqueAtomId atomId
        @index publishedAt id

    Tag
        label Text maxlen=60
        UniqueLabel label

    PostTag
        postId PostId OnDeleteCascade
        tagId TagId OnDeleteCascade
        Primary postId tagId
        @index tagId

    Comment
        postId PostId OnDeleteCascade
        authorId UserId OnDeleteCascade
        body Text
        createdAt UTCTime
        @index postId
}

pub(crate) const TITLE_LENGTH: usize = 200;
pub(crate) const ATOM_ID_LENGTH: usize = 700;
pub(crate) const BODY_LENGTH: usize = 200_000;
const TAG_LENGTH: usize = 60;
const SLUG_LENGTH: usize = 100;

pub(crate) fn routes() -> Router<App> {
    Router::new()
        .route("/posts", get(list::list).post(edit::create))
        .route("/posts/new", get(edit::blank_form))
        .route("/posts/{id}", get(show::show).post(edit::update))
        .route("/posts/{id}/edit", get(edit::filled_form))
        .route("/posts/{id}/delete", post(edit::delete))
        .route("/posts/{id}/comments", post(show::add_comment))
        .route("/p/{slug}", get(show::by_slug))
}

/// Runs once on each database, so the post stays away if it is deleted.
#[orm::data_migration]
async fn add_welcome_post(tx: &mut Tx) -> orm::Result<()> {
    let author = tx.insert(&User::guest("The blog")).await?;
    let body = "Sign up to write a post, or to comment on this one.\n\n\
        To bring your posts from another site, save its Atom feed and run: cargo run -p blog -- import FILE";
    let post = tx.insert(&Post::new(author, "Welcome", "welcome", body)).await?;
    set_tags(tx, post, ["news"]).await?;
    Ok(())
}

impl Post {
    /// A post that is published now.
    pub fn new(author_id: UserId, title: &str, slug: &str, body: &str) -> Self {
        let now = Timestamp::now();
        Self {
            author_id,
            title: title.to_owned(),
            slug: slug.to_owned(),
            body: body.to_owned(),
            atom_id: Uuid::new_v4().urn().to_string(),
            published_at: now,
            updated_at: now,
        }
    }

    pub(crate) fn paragraphs(&self) -> Paragraphs {
        let lines: Vec<&str> = self.body.lines().collect();
        let groups = lines.split(|line| line.trim().is_empty()).filter(|group| !group.is_empty());
        Paragraphs { paragraphs: groups.map(|group| group.join("\n")).collect() }
    }

    fn excerpt(&self) -> String {
        let paragraph = self.paragraphs().paragraphs.into_iter().next().unwrap_or_default();
        let start: String = paragraph.chars().take(200).collect();
        if start.len() == paragraph.len() {
            return start;
        }
        format!("{}…", start.rsplit_once(char::is_whitespace).map_or(start.as_str(), |(words, _)| words))
    }
}

/// Plain text as HTML.
#[derive(Template)]
#[template(path = "paragraphs.html")]
pub(crate) struct Paragraphs {
    paragraphs: Vec<String>,
}

/// Gives a post exactly these tags, and tells how many of them no post has had before.
pub(crate) async fn set_tags(
    tx: &mut Tx,
    post_id: PostId,
    names: impl IntoIterator<Item = &str>,
) -> orm::Result<usize> {
    // Sorted, so that two requests never wait for each other's new tags.
    let labels: BTreeSet<String> = names.into_iter().map(label_for).collect();
    let (mut links, mut new) = (Vec::new(), 0);
    for label in labels.into_iter().filter(|label| !label.is_empty()) {
        let tag = tx.insert_by(&Tag { label }).await?;
        new += usize::from(matches!(tag, Inserted::New(_)));
        links.push(PostTag { post_id, tag_id: tag.id() });
    }
    tx.execute(PostTag.filter(|link| link.post_id.eq(post_id)).delete()).await?;
    tx.insert_many(&links).await?;
    Ok(new)
}

/// A tag as it is stored and looked up. It holds no comma, since the form would split it there.
fn label_for(name: &str) -> String {
    let name = name.to_lowercase().replace(',', " ");
    let label: String = name.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(TAG_LENGTH).collect();
    label.trim_end().into()
}

/// "Hello, world!" as `hello-world`. It leaves room for a number at the end.
pub(crate) fn slug_for(title: &str) -> String {
    // The lower case of İ is an i with a second dot, which nobody would type.
    let title: String = title.to_lowercase().replace("i\u{307}", "i").nfc().collect();
    // A mark at the start of a word belonged to what was cut out, such as an emoji.
    let words = title.split(|c| !is_in_word(c)).map(|word| word.trim_start_matches(is_combining_mark));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let slug: String = words.join("-").chars().take(SLUG_LENGTH - 20).collect();
    if slug.is_empty() { "post".into() } else { slug.trim_end_matches('-').into() }
}

fn is_slug(text: &str) -> bool {
    text.chars().all(|c| c == '-' || is_in_word(c) && c.to_lowercase().eq([c]))
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c)
}
