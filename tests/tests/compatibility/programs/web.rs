//! From `docs/web.md`.

mod web_handlers {
    use axum::extract::{Path, Query, State};
    use axum::http::StatusCode;
    use axum::response::{IntoResponse, Redirect, Response};
    use axum::routing::get;
    use axum::{Form, Router};
    use orm::ErrorKind;
    use orm::prelude::*;

    orm::schema! {
        Post json
            slug Text maxlen=100
            body Text
            UniqueSlug slug
    }

    struct AppError(StatusCode, String);

    impl From<orm::Error> for AppError {
        fn from(error: orm::Error) -> Self {
            let status = match error.kind() {
                ErrorKind::NotFound => StatusCode::NOT_FOUND,
                ErrorKind::InvalidCursor => StatusCode::BAD_REQUEST,
                ErrorKind::UniqueViolation => StatusCode::UNPROCESSABLE_ENTITY,
                _ => {
                    eprintln!("{error}");
                    return Self(StatusCode::INTERNAL_SERVER_ERROR, "Something went wrong.".into());
                }
            };
            Self(status, error.to_string())
        }
    }

    impl IntoResponse for AppError {
        fn into_response(self) -> Response {
            (self.0, self.1).into_response()
        }
    }

    async fn show(State(db): State<Db>, Path(id): Path<PostId>) -> Result<String, AppError> {
        Ok(db.require(id).await?.record.body)
    }

    async fn create(State(db): State<Db>, Form(post): Form<Post>) -> Result<Redirect, AppError> {
        db.try_run(async |tx| {
            let id = tx.insert(&post).await?;
            if tx.count(Post).await? > 1_000 {
                return Err(AppError(StatusCode::FORBIDDEN, "The blog is full.".into())); // undoes the insert
            }
            Ok(Redirect::to(&format!("/posts/{id}")))
        })
        .await
    }

    #[derive(serde::Deserialize)]
    struct Paging {
        after: Option<String>,
    }

    async fn list(State(db): State<Db>, Query(paging): Query<Paging>) -> Result<String, AppError> {
        let newest = Post.order_by(|post| post.id.desc()).select(|post| post.slug);
        let page = db.read(async |tx| tx.page(newest, 20, paging.after.as_deref()).await).await?;
        let older = page.next.map(|cursor| format!("/posts?after={cursor}"));
        Ok(format!("{}\n{}", page.rows.join("\n"), older.unwrap_or_default()))
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;
        let app: Router =
            Router::new().route("/posts", get(list).post(create)).route("/posts/{id}", get(show)).with_state(db);
        // Then `axum::serve(listener, app)`.
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}
