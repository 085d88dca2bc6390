//! Accounts, in a schema block of their own. Nothing in here knows about posts.

mod handlers;
mod password;
mod session;

pub(crate) use handlers::routes;
pub(crate) use session::{SignedIn, Visitor};

orm::schema! {
    /// Someone who writes. Imported authors have only a name, and cannot sign in.
    User
        name Text maxlen=100
        /// In lower case.
        email Text Maybe maxlen=254
        passwordHash Text Maybe
        UniqueEmail email !force

    /// A browser that is signed in.
    Session
        /// A hash of the cookie, so that a copy of the database signs nobody in.
        tokenHash Text maxlen=64
        userId UserId OnDeleteCascade
        expiresAt UTCTime
        Primary tokenHash
        @index expiresAt
}

impl User {
    /// The most characters in a name.
    pub const NAME_LENGTH: usize = 100;

    /// An author who has no account.
    pub fn guest(name: &str) -> Self {
        Self { name: name.to_owned(), email: None, password_hash: None }
    }
}
