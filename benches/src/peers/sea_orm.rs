//! SeaORM through its pool, which is the only way, with logging and the ping before use turned off.

use anyhow::{Context, Result};
use sea_orm::ActiveValue::{NotSet, Set};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ConnectOptions, ConnectionTrait, DatabaseConnection, EntityTrait, LoaderTrait,
    QueryFilter, TransactionTrait,
};

use super::sql::LISTED_ROWS;
use crate::database::{Backend, Database, POOL, READ_COMMITTED};
use crate::rows::{self, NewUser, Tree};
use crate::work::{Contender, Joined, Peer};

/// An entity's module, with a key called `id`.
macro_rules! entity {
    ($module:ident $table:tt { $($field:ident: $type:ty),* } { $($relations:tt)* }) => {
        pub mod $module {
            use sea_orm::entity::prelude::*;

            #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
            #[sea_orm(table_name = $table)]
            pub struct Model {
                #[sea_orm(primary_key)]
                pub id: i64,
                $(pub $field: $type),*
            }

            #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
            pub enum Relation { $($relations)* }

            impl ActiveModelBehavior for ActiveModel {}
        }
    };
}

entity!(user "users" { name: String, hair_color: Option<String> } {});
entity!(post "posts" { user_id: i64, title: String, body: Option<String> } {
    #[sea_orm(belongs_to = "super::user::Entity", from = "Column::UserId", to = "super::user::Column::Id")]
    User,
});
entity!(comment "comments" { post_id: i64, text: String } {
    #[sea_orm(belongs_to = "super::post::Entity", from = "Column::PostId", to = "super::post::Column::Id")]
    Post,
});
entity!(signup "signups" { name: String, hair_color: Option<String> } {});
entity!(account "accounts" { balance: i64 } {});

macro_rules! has_many {
    ($parent:ident, $child:ident, $relation:ident) => {
        impl sea_orm::Related<$parent::Entity> for $child::Entity {
            fn to() -> sea_orm::RelationDef {
                sea_orm::RelationTrait::def(&$child::Relation::$relation)
            }
        }

        impl sea_orm::Related<$child::Entity> for $parent::Entity {
            fn to() -> sea_orm::RelationDef {
                Self::has_many($child::Entity).into()
            }
        }
    };
}

has_many!(user, post, User);
has_many!(post, comment, Post);

pub async fn connect(database: &Database) -> Result<Box<dyn Contender>> {
    let is_sqlite = database.backend == Backend::Sqlite;
    let mut options = ConnectOptions::new(if is_sqlite { database.url_without_parameters() } else { database.url() });
    options.max_connections(POOL.try_into()?).sqlx_logging(false).test_before_acquire(false);
    let synchronous = database.synchronous.parse()?;
    options.map_sqlx_sqlite_opts(move |options| options.synchronous(synchronous));
    options.map_sqlx_mysql_pool_opts(|pool| {
        pool.after_connect(|connection, _| super::sqlx::set_up::<sqlx::MySql>(connection, Some(READ_COMMITTED)))
    });
    Ok(Box::new(sea_orm::Database::connect(options).await?))
}

impl Peer for DatabaseConnection {
    type User = user::Model;
    type Post = post::Model;
    type Comment = comment::Model;
    type New = signup::ActiveModel;
    type Pool = Self;

    async fn get(&mut self, id: i64) -> Result<user::Model> {
        Self::get_pooled(self, id).await
    }

    async fn load(&mut self, last: i64) -> Result<Vec<user::Model>> {
        Ok(user::Entity::find().filter(user::Column::Id.lte(last)).all(self).await?)
    }

    async fn join(&mut self, last: i64, hair_color: &str) -> Result<Joined<user::Model, post::Model>> {
        let wanted = user::Entity::find().filter(user::Column::Id.lte(last));
        Ok(wanted.filter(user::Column::HairColor.eq(hair_color)).find_also_related(post::Entity).all(self).await?)
    }

    async fn tree(&mut self, last: i64) -> Result<Tree<user::Model, post::Model, comment::Model>> {
        let users = Peer::load(self, last).await?;
        let posts = users.load_many(post::Entity, self).await?;
        let counts: Vec<usize> = posts.iter().map(Vec::len).collect();
        let posts: Vec<post::Model> = posts.into_iter().flatten().collect();
        let comments = posts.load_many(comment::Entity, self).await?;
        let mut posts = posts.into_iter().zip(comments);
        Ok(users.into_iter().zip(counts).map(|(user, count)| (user, posts.by_ref().take(count).collect())).collect())
    }

    async fn insert_one(&mut self, row: &Self::New) -> Result<()> {
        Ok(signup::Entity::insert(row.clone()).exec_without_returning(self).await.map(drop)?)
    }

    async fn insert_one_for_key(&mut self, row: &Self::New) -> Result<i64> {
        Ok(signup::Entity::insert(row.clone()).exec(self).await?.last_insert_id)
    }

    async fn insert_all(&mut self, rows: &[Self::New]) -> Result<()> {
        let tx = self.begin().await?;
        for part in rows.chunks(LISTED_ROWS) {
            signup::Entity::insert_many(part.to_vec()).exec_without_returning(&tx).await?;
        }
        Ok(tx.commit().await?)
    }

    async fn insert_all_for_keys(&mut self, rows: &[Self::New]) -> Result<Vec<i64>> {
        let tx = self.begin().await?;
        let mut keys = Vec::with_capacity(rows.len());
        for part in rows.chunks(LISTED_ROWS) {
            let insert = signup::Entity::insert_many(part.to_vec());
            if self.support_returning() {
                keys.extend(insert.exec_with_returning_keys(&tx).await?);
            } else {
                // sea-query writes no `RETURNING` for MariaDB. With a single writer, the keys follow the first one.
                let first = insert.exec(&tx).await?.last_insert_id.context("no key")?;
                keys.extend((first..).take(part.len()));
            }
        }
        tx.commit().await?;
        Ok(keys)
    }

    async fn deposit(&mut self, id: i64) -> Result<i64> {
        let tx = self.begin().await?;
        let balance = account::Entity::find_by_id(id).one(&tx).await?.context("no such account")?.balance;
        // `ActiveModel::update` would also read the row back.
        let change = account::ActiveModel { balance: Set(balance + 1), ..ActiveModelTrait::default() };
        account::Entity::update_many().set(change).filter(account::Column::Id.eq(id)).exec(&tx).await?;
        tx.commit().await?;
        Ok(balance)
    }

    fn pool(&self) -> Self {
        self.clone()
    }

    async fn get_pooled(pool: &Self, id: i64) -> Result<user::Model> {
        user::Entity::find_by_id(id).one(pool).await?.context("no such user")
    }
}

impl From<NewUser> for signup::ActiveModel {
    fn from(NewUser { name, hair_color }: NewUser) -> Self {
        Self { id: NotSet, name: Set(name), hair_color: Set(hair_color) }
    }
}

impl From<user::Model> for rows::User {
    fn from(user::Model { id, name, hair_color }: user::Model) -> Self {
        Self { id, name, hair_color }
    }
}

impl From<post::Model> for rows::Post {
    fn from(post::Model { id, user_id, title, body }: post::Model) -> Self {
        Self { id, user_id, title, body }
    }
}

impl From<comment::Model> for rows::Comment {
    fn from(comment::Model { id, post_id, text }: comment::Model) -> Self {
        Self { id, post_id, text }
    }
}
