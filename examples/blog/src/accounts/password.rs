//! Password hashes, by Argon2id.

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use tokio::sync::Semaphore;

use crate::error::{AppError, Result};

pub async fn hash(password: &str) -> Result<String> {
    let password = password.to_owned();
    let hash = in_turn(move || Argon2::default().hash_password(password.as_bytes())).await?;
    Ok(hash.map_err(AppError::internal)?.to_string())
}

pub async fn verify(password: &str, stored: Option<&str>) -> Result<bool> {
    let Some(stored) = stored else {
        // The same work for an unknown account, so that the delay does not tell.
        return hash(password).await.map(|_| false);
    };
    let (password, stored) = (password.to_owned(), PasswordHash::new(stored).map_err(AppError::internal)?);
    in_turn(move || Argon2::default().verify_password(password.as_bytes(), &stored).is_ok()).await
}

/// Hashing takes much time and memory on purpose, so it runs off the async threads, and only a few at once.
async fn in_turn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    static TURNS: Semaphore = Semaphore::const_new(4);
    let turn = TURNS.acquire().await.map_err(AppError::internal)?;
    let task = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        work()
    });
    task.await.map_err(AppError::internal)
}
