//! The rows as plain structs: what the bare drivers return, and the form in which all answers are compared.

/// A row of `users`, or of `signups`, which has the same columns.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct User {
    pub id: i64,
    pub name: String,
    pub hair_color: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Post {
    pub id: i64,
    pub user_id: i64,
    pub title: String,
    pub body: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Comment {
    pub id: i64,
    pub post_id: i64,
    pub text: String,
}

/// A user that has no key yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NewUser {
    pub name: String,
    pub hair_color: Option<String>,
}

impl NewUser {
    /// Half have black hair, and a quarter none.
    pub fn numbered(number: usize) -> Self {
        let hair_color = [Some("black"), Some("brown"), Some("black"), None][number % 4];
        Self { name: format!("User {number}"), hair_color: hair_color.map(str::to_owned) }
    }
}

/// Users, each with their posts, each with its comments.
pub type Tree<U, P, C> = Vec<(U, Vec<(P, Vec<C>)>)>;

/// Builds a [`Tree`] as one does by hand.
pub fn nest(users: Vec<User>, posts: Vec<Post>, comments: Vec<Comment>) -> Tree<User, Post, Comment> {
    let posts = group(posts, |post| post.id, comments, |comment| comment.post_id);
    group(users, |user| user.id, posts, |(post, _)| post.user_id)
}

fn group<P, C>(
    parents: Vec<P>,
    key: impl Fn(&P) -> i64,
    children: Vec<C>,
    parent_key: impl Fn(&C) -> i64,
) -> Vec<(P, Vec<C>)> {
    let places: std::collections::HashMap<i64, usize> = parents.iter().map(key).zip(0..).collect();
    let mut groups: Vec<(P, Vec<C>)> = parents.into_iter().map(|parent| (parent, Vec::new())).collect();
    for child in children {
        groups[places[&parent_key(&child)]].1.push(child);
    }
    groups
}
