//! Storing the entries of an Atom file as posts.

use anyhow::{Context, Result, ensure};
use orm::Uuid;
use orm::prelude::*;

use super::Entry;
use crate::accounts::{UniqueEmail, User, UserId};
use crate::posts::{ATOM_ID_LENGTH, Post, TITLE_LENGTH, UniqueAtomId, set_tags, slug_for};

/// Stores all the entries that are not here yet, or none of them, and tells how many it added.
///
/// The account with the email `owner` gets the posts. Without one they go to guests with their authors' names, never to
/// an account that happens to have the same name.
pub async fn import(db: &Db, entries: &[Entry], owner: Option<&str>) -> Result<usize> {
    let mut owner_id = None;
    if let Some(email) = owner {
        let user = db.get_by(UniqueEmail(Some(email.to_lowercase()))).await?;
        owner_id = Some(user.with_context(|| format!("no account has the email {email}"))?.id);
    }
    for Entry { id, title, .. } in entries {
        let fits = id.chars().count() <= ATOM_ID_LENGTH;
        ensure!(fits, "the entry {title:?}: its <id> is longer than {ATOM_ID_LENGTH} characters");
    }

    // Two imports that take the same posts or tags in different orders deadlock, and one has to start again.
    let added = db.try_retry(async |tx| {
        let mut added = 0;
        for entry in entries {
            let is_new = add(tx, entry, owner_id).await.with_context(|| format!("the entry {:?}", entry.title))?;
            added += usize::from(is_new);
        }
        Ok(added)
    });
    added.await
}

async fn add(tx: &mut Tx, entry: &Entry, owner: Option<UserId>) -> orm::Result<bool> {
    // Only a short cut: another import may be storing the entry just now, so `insert_unique` has the last word.
    if tx.get_by(UniqueAtomId(entry.id.clone())).await?.is_some() {
        return Ok(false);
    }
    let (author_id, is_new_guest) = match owner {
        Some(owner) => (owner, false),
        None => guest(tx, &shortened(&entry.author, User::NAME_LENGTH)).await?,
    };
    let slug = slug_for(&entry.title);
    let numbered = || format!("{slug}-{:08x}", Uuid::new_v4().as_fields().0);
    for slug in [slug.clone(), numbered(), numbered()] {
        let post = Post {
            author_id,
            title: shortened(&entry.title, TITLE_LENGTH),
            slug,
            body: entry.body.clone(),
            atom_id: entry.id.clone(),
            published_at: entry.published,
            updated_at: entry.updated,
        };
        if let Some(id) = tx.insert_unique(&post).await? {
            set_tags(tx, id, entry.tags.iter().map(String::as_str)).await?;
            return Ok(true);
        }
    }
    // No slug helped, so another import has stored the entry. Any other clash is an error, not a lost post.
    tx.one(Post.filter(|post| post.atom_id.eq(&entry.id))).await?;
    if is_new_guest {
        tx.delete(author_id).await?;
    }
    Ok(false)
}

/// The guest of this name, and whether it is new.
async fn guest(tx: &mut Tx, name: &str) -> orm::Result<(UserId, bool)> {
    Ok(match tx.first(User.filter(|user| user.name.eq(name) & user.email.is_null())).await? {
        Some(user) => (user.id, false),
        None => (tx.insert(&User::guest(name)).await?, true),
    })
}

fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most { text.to_owned() } else { text.chars().take(most - 1).chain(['…']).collect() }
}
