//! The workloads: what a peer must be able to do, and how each is timed and checked.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use futures_util::future::{BoxFuture, try_join_all};

use crate::database::{ACCOUNT, AUTHORS, Database, USERS};
use crate::race::Timed;
use crate::rows::{Comment, NewUser, Post, Tree, User};

const TASKS: usize = 64;
const GETS_PER_TASK: usize = 25;

/// The join reads the black-haired among the first 400 users: 50 with ten posts each, and 150 with none.
const JOINED: (i64, &str) = (400, "black");

#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    Get,
    Load(i64),
    Join,
    Tree,
    Insert { rows: usize, keys: bool },
    Transaction,
    Crowd,
}

impl Work {
    pub const ALL: [Self; 14] = [
        Self::Get,
        Self::Load(1),
        Self::Load(100),
        Self::Load(10_000),
        Self::Join,
        Self::Tree,
        Self::Insert { rows: 1, keys: true },
        Self::Insert { rows: 1, keys: false },
        Self::Insert { rows: 100, keys: true },
        Self::Insert { rows: 100, keys: false },
        Self::Insert { rows: 10_000, keys: true },
        Self::Insert { rows: 10_000, keys: false },
        Self::Transaction,
        Self::Crowd,
    ];

    /// Its name, on the command line and in the tables.
    pub fn word(self) -> String {
        match self {
            Self::Get => "get".to_owned(),
            Self::Load(rows) => format!("load-{rows}"),
            Self::Join => "join".to_owned(),
            Self::Tree => "tree".to_owned(),
            Self::Insert { rows, keys } => format!("insert-{rows}-{}", if keys { "keys" } else { "plain" }),
            Self::Transaction => "transaction".to_owned(),
            Self::Crowd => "crowd".to_owned(),
        }
    }
}

pub trait Reply<T>: Future<Output = Result<T>> + Send {}

impl<T, F: Future<Output = Result<T>> + Send> Reply<T> for F {}

pub type Joined<U, P> = Vec<(U, Option<P>)>;

/// One library on one back end. It answers in its own types, which are converted only for the comparison.
pub trait Peer: Send + 'static {
    type User: Into<User> + Send + 'static;
    type Post: Into<Post> + Send;
    type Comment: Into<Comment> + Send;
    /// A row to insert. It is made before the clock starts.
    type New: From<NewUser> + Send + Sync;
    type Pool: Clone + Send + Sync + 'static;

    fn get(&mut self, id: i64) -> impl Reply<Self::User>;

    /// The users whose key is at most `last`.
    fn load(&mut self, last: i64) -> impl Reply<Vec<Self::User>>;

    /// Those of them with this hair colour, left joined to their posts.
    fn join(&mut self, last: i64, hair_color: &str) -> impl Reply<Joined<Self::User, Self::Post>>;

    /// The users whose key is at most `last`, with posts and comments, in three statements.
    fn tree(&mut self, last: i64) -> impl Reply<Tree<Self::User, Self::Post, Self::Comment>>;

    /// One statement that commits by itself.
    fn insert_one(&mut self, row: &Self::New) -> impl Reply<()>;

    fn insert_one_for_key(&mut self, row: &Self::New) -> impl Reply<i64>;

    /// All rows in one transaction.
    fn insert_all(&mut self, rows: &[Self::New]) -> impl Reply<()>;

    fn insert_all_for_keys(&mut self, rows: &[Self::New]) -> impl Reply<Vec<i64>>;

    /// In one transaction, reads an account's balance and stores one more. Gives what it read.
    fn deposit(&mut self, account: i64) -> impl Reply<i64>;

    fn pool(&self) -> Self::Pool;

    fn get_pooled(pool: &Self::Pool, id: i64) -> impl Reply<Self::User>;
}

/// What a workload read or wrote, in a form that does not depend on the peer.
#[derive(Debug, PartialEq)]
pub enum Answer {
    Users(Vec<User>),
    Joined(Joined<User, Post>),
    Tree(Tree<User, Post, Comment>),
    Inserted(Vec<NewUser>),
    Balance { read: i64, stored: i64 },
}

impl Answer {
    /// Whether it has as many rows as `work` should give, since peers could also agree on a wrong answer.
    pub fn is_complete(&self, work: Work) -> bool {
        match (self, work) {
            (Self::Users(users), Work::Get) => users.len() == 1,
            (Self::Users(users), Work::Load(rows)) => users.len() as i64 == rows,
            (Self::Users(users), Work::Crowd) => users.len() == TASKS * GETS_PER_TASK,
            (Self::Joined(rows), Work::Join) => rows.len() == 650,
            (Self::Tree(users), Work::Tree) => {
                users.iter().flat_map(|(_, posts)| posts).flat_map(|(_, comments)| comments).count() == 10_000
            }
            (Self::Inserted(stored), Work::Insert { rows, .. }) => {
                stored.iter().cloned().eq((0..rows).map(NewUser::numbered))
            }
            (Self::Balance { read, stored }, Work::Transaction) => (*read, *stored) == (0, 1),
            _ => false,
        }
    }
}

/// A [`Peer`] without its types.
pub trait Contender: Timed<Work> {
    fn answer<'a>(&'a mut self, work: Work, database: &'a Database) -> BoxFuture<'a, Result<Answer>>;
}

/// What a peer gave back, in its own types.
enum Output<P: Peer> {
    User(P::User),
    Users(Vec<P::User>),
    Joined(Joined<P::User, P::Post>),
    Tree(Tree<P::User, P::Post, P::Comment>),
    Keys(Option<Vec<i64>>),
    Balance(i64),
}

impl<P: Peer> Timed<Work> for P {
    fn time(&mut self, work: Work, times: usize) -> BoxFuture<'_, Result<Duration>> {
        Box::pin(async move {
            let new = new_rows::<P>(work);
            let started = Instant::now();
            for turn in 0..times {
                black_box(perform(self, work, &new, turn).await?);
            }
            Ok(started.elapsed())
        })
    }
}

impl<P: Peer> Contender for P {
    fn answer<'a>(&'a mut self, work: Work, database: &'a Database) -> BoxFuture<'a, Result<Answer>> {
        Box::pin(async move {
            Ok(match perform(self, work, &new_rows::<P>(work), 1).await? {
                Output::User(user) => Answer::Users(vec![user.into()]),
                Output::Users(users) => Answer::Users(sorted(users, Into::into)),
                Output::Joined(rows) => {
                    Answer::Joined(sorted(rows, |(user, post)| (user.into(), post.map(Into::into))))
                }
                Output::Tree(users) => Answer::Tree(sorted(users, |(user, posts)| {
                    (user.into(), sorted(posts, |(post, comments)| (post.into(), sorted(comments, Into::into))))
                })),
                Output::Keys(keys) => {
                    let stored = database.signups().await?;
                    let stored_keys: Vec<i64> = stored.iter().map(|row| row.id).collect();
                    ensure!(keys.is_none_or(|keys| keys == stored_keys), "its keys are not those of its rows");
                    let without_key = |User { name, hair_color, .. }| NewUser { name, hair_color };
                    Answer::Inserted(stored.into_iter().map(without_key).collect())
                }
                Output::Balance(read) => Answer::Balance { read, stored: database.balance().await? },
            })
        })
    }
}

fn new_rows<P: Peer>(work: Work) -> Vec<P::New> {
    let Work::Insert { rows, .. } = work else { return Vec::new() };
    (0..rows).map(|number| NewUser::numbered(number).into()).collect()
}

async fn perform<P: Peer>(peer: &mut P, work: Work, new: &[P::New], turn: usize) -> Result<Output<P>> {
    Ok(match (work, new) {
        (Work::Get, _) => Output::User(peer.get(scattered_key(turn)).await?),
        (Work::Load(last), _) => Output::Users(peer.load(last).await?),
        (Work::Join, _) => Output::Joined(peer.join(JOINED.0, JOINED.1).await?),
        (Work::Tree, _) => Output::Tree(peer.tree(AUTHORS).await?),
        (Work::Insert { keys: true, .. }, [row]) => Output::Keys(Some(vec![peer.insert_one_for_key(row).await?])),
        (Work::Insert { keys: false, .. }, [row]) => peer.insert_one(row).await.map(|()| Output::Keys(None))?,
        (Work::Insert { keys: true, .. }, rows) => Output::Keys(Some(peer.insert_all_for_keys(rows).await?)),
        (Work::Insert { keys: false, .. }, rows) => peer.insert_all(rows).await.map(|()| Output::Keys(None))?,
        (Work::Transaction, _) => Output::Balance(peer.deposit(ACCOUNT).await?),
        (Work::Crowd, _) => {
            let tasks = (0..TASKS).map(|task| tokio::spawn(one_of_the_crowd::<P>(peer.pool(), task)));
            let mut users = Vec::with_capacity(TASKS * GETS_PER_TASK);
            let tasks = try_join_all(tasks);
            for found in tasks.await? {
                users.extend(found?);
            }
            Output::Users(users)
        }
    })
}

async fn one_of_the_crowd<P: Peer>(pool: P::Pool, task: usize) -> Result<Vec<P::User>> {
    let mut users = Vec::with_capacity(GETS_PER_TASK);
    for turn in 0..GETS_PER_TASK {
        users.push(P::get_pooled(&pool, scattered_key(task * GETS_PER_TASK + turn)).await?);
    }
    Ok(users)
}

fn scattered_key(turn: usize) -> i64 {
    (turn * 7919 % USERS + 1) as i64
}

fn sorted<T, U: Ord>(items: Vec<T>, convert: impl FnMut(T) -> U) -> Vec<U> {
    let mut converted: Vec<U> = items.into_iter().map(convert).collect();
    converted.sort();
    converted
}
