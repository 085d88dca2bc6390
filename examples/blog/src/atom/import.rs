//! Storing the entries of an Atom file as posts.

use anyhow::{Context, Result, ensure};
use orm::Uuid;
use orm::prelude::*;

use super::Entry;
use crate::accounts::{UniqueEmail, User, UserId};
use crate::posts::{ATOM_ID_LENGTH, Post, TITLE_LENGTH, UniqueAtomId, UniqueSlug, set_tags, slug_for};

/// Stores all the entries that are not here yet, or none of them, and tells how many it added.
///
/// The account with the email `owner` gets the posts. Without one they go to guests with their authors' names, never to
/// an account that happens to have the same name.
pub async fn import(db: &Db, entries: &[Entry], owner: Option<&str>) -> Result<usize> {
    db.try_run(async |tx| {
        let mut owner_id = None;
        if let Some(email) = owner {
            let user = tx.get_by(UniqueEmail(Some(email.to_lowercase()))).await?;
            owner_id = Some(user.with_context(|| format!("no account has the email {email}"))?.id);
        }
        let mut added = 0;
        for entry in entries {
            let is_new = add(tx, entry, owner_id).await.with_context(|| format!("the entry {:?}", entry.title))?;
            added += usize::from(is_new);
        }
        Ok(added)
    })
    .await
}

async fn add(tx: &mut Tx, entry: &Entry, owner: Option<UserId>) -> Result<bool> {
    ensure!(entry.id.chars().count() <= ATOM_ID_LENGTH, "its <id> is longer than {ATOM_ID_LENGTH} characters");
    if tx.get_by(UniqueAtomId(entry.id.clone())).await?.is_some() {
        return Ok(false);
    }
    let mut post = Post {
        author_id: match owner {
            Some(owner) => owner,
            None => guest(tx, &shortened(&entry.author, User::NAME_LENGTH)).await?,
        },
        title: shortened(&entry.title, TITLE_LENGTH),
        slug: slug_for(&entry.title),
        body: entry.body.clone(),
        atom_id: entry.id.clone(),
        published_at: entry.published,
        updated_at: entry.updated,
    };
    if tx.get_by(UniqueSlug(post.slug.clone())).await?.is_some() {
        post.slug = format!("{}-{:08x}", post.slug, Uuid::new_v4().as_fields().0);
    }
    let id = tx.insert(&post).await?;
    set_tags(tx, id, &entry.tags.join(",")).await?;
    Ok(true)
}

async fn guest(tx: &mut Tx, name: &str) -> orm::Result<UserId> {
    match tx.first(User.filter(|user| user.name.eq(name) & user.email.is_null())).await? {
        Some(user) => Ok(user.id),
        None => tx.insert(&User::guest(name)).await,
    }
}

fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most { text.to_owned() } else { text.chars().take(most - 1).chain(['…']).collect() }
}
