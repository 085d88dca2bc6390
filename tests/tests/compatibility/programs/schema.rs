//! From `docs/schema.md`.

mod the_schema {
    orm::schema! {
        enum Role = Reader | Author | Admin

        /// Someone who can sign in.
        User json
            email Text maxlen=254
            role Role default="'Reader'"
            bio Text Maybe
            UniqueEmail email
        Post
            authorId UserId OnDeleteCascade
            title Text
            views Int default=0
            createdAt UTCTime default=now()
            @index authorId createdAt
            @check post_views "views >= 0"
    }
}

mod your_own_types {
    #[derive(Debug, Clone, PartialEq, orm::Field)]
    pub enum Status {
        Draft,
        #[orm(rename = "live")]
        Published,
    }

    #[derive(Debug, Clone, PartialEq)]
    pub struct Host(std::net::IpAddr);

    impl orm::Field for Host {
        type Stored = String;

        fn to_stored(&self) -> Result<String, orm::FieldError> {
            Ok(self.0.to_string())
        }

        fn from_stored(text: String) -> Result<Self, orm::FieldError> {
            Ok(Self(text.parse()?))
        }
    }

    // Only for a list of them. The derive writes this line for you.
    impl orm::Element for Host {}

    orm::schema! {
        extern Status = Text
        extern Host = Text

        Site
            status Status
            mirrors [Host]
    }
}

mod several_blocks {
    mod auth {
        orm::schema! {
            User
                email Text
        }
    }

    mod blog {
        use super::auth::User;

        orm::schema! {
            extern User

            Post
                authorId UserId
        }
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = orm::Db::connect("sqlite::memory:").await?;
        db.migrate([&auth::SCHEMA, &blog::SCHEMA]).await?;
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}
