//! Blocks in different modules make one database.

use orm::ErrorKind;
use orm_tests::{Backend, assert_error, every_backend};

mod auth {
    use super::blog::Post;

    orm::schema! {
        extern Post
        User
            Id Text maxlen=20
            pinned PostId Maybe
    }
}

mod blog {
    use super::auth::User;

    orm::schema! {
        extern User
        Post
            author UserId OnDeleteCascade
    }
}

mod rival {
    orm::schema! {
        Article sql=post
    }
}

async fn a_block_brings_the_blocks_that_it_refers_to(backend: Backend) {
    let db = backend.migrated(&blog::SCHEMA).await;
    assert!(db.plan([&auth::SCHEMA, &blog::SCHEMA]).await.unwrap().is_empty());

    let ada = auth::UserId("ada".into());
    let post = blog::Post { author: ada.clone() };
    assert_eq!(db.insert(&post).await.unwrap_err().kind(), ErrorKind::ForeignKeyViolation);
    db.run(async |tx| tx.insert_key(&ada, &auth::User { pinned: None }).await).await.unwrap();
    db.insert(&post).await.unwrap();
    db.run(async |tx| tx.delete(&ada).await).await.unwrap();
    assert_eq!(db.count(blog::Post).await.unwrap(), 0);
}

async fn two_blocks_cannot_claim_one_table(backend: Backend) {
    let db = backend.empty().await;
    let error = db.migrate([&blog::SCHEMA, &rival::SCHEMA]).await.unwrap_err();
    assert_error(&error, ErrorKind::Migration, &["Article", "Post"]);
}

every_backend!(a_block_brings_the_blocks_that_it_refers_to, two_blocks_cannot_claim_one_table);
