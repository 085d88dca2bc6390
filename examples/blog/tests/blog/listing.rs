use blog::posts::Post;
use orm::jiff::Timestamp;
use orm_tests::{Backend, every_backend};

use crate::site::{Client, Reply, Site};

every_backend!(
    pages_neither_repeat_nor_skip,
    a_mangled_cursor_is_a_400,
    search_and_tags_filter,
    the_queries_do_not_grow
);

fn older(page: &Reply) -> Option<String> {
    let link = page.between("rel=\"next\" href=\"", "\"").pop()?;
    Some(link.replace("&#38;", "&").replace("&amp;", "&"))
}

fn publish_many(client: &Client, count: usize, tags: &str) -> Vec<String> {
    let titles: Vec<String> = (0..count).map(|number| format!("Note {number}")).collect();
    titles.iter().for_each(|title| drop(client.publish(title, tags)));
    titles.into_iter().rev().collect()
}

async fn pages_neither_repeat_nor_skip(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let newest_first = publish_many(&ada, 25, "c&c");
    ada.publish("Note with no tag", "");
    // Posts of the same moment straddle a page's end.
    let early = Post.filter(|post| post.title.is_in(&newest_first[5..]));
    site.db.execute(early.update(|post| post.published_at.set(Timestamp::UNIX_EPOCH))).await.unwrap();

    let (mut pages, mut next) = (Vec::new(), Some("/posts?q=note&tag=c%26c".to_owned()));
    while let Some(path) = next {
        let page = ada.get(&path);
        pages.push(page.titles().into_iter().map(str::to_owned).collect::<Vec<_>>());
        next = older(&page);
        ada.publish(&format!("Note after page {}", pages.len()), "c&c");
    }
    assert_eq!(pages, newest_first.chunks(10).collect::<Vec<_>>());
}

async fn a_mangled_cursor_is_a_400(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    publish_many(&ada, 10, "");
    let link = older(&ada.get("/posts")).unwrap();
    assert_eq!(ada.get(&link).titles(), ["Welcome"]);
    for path in [&link[..link.len() - 2], &link.replace("after=", "after=AAAA"), "/posts?after=%00", "/posts?after="] {
        let page = ada.get(path);
        assert!(page.status == 400 && page.body.contains("damaged"), "{path}: {}", page.status);
    }
}

async fn search_and_tags_filter(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    ada.publish("Éclairs, 100% butter", "food");
    ada.publish("Bread and butter", "food, plain");
    for (query, expected) in [
        ("q=BUTTER", &["Bread and butter", "Éclairs, 100% butter"][..]),
        ("q=%C3%A9clair+some", &["Éclairs, 100% butter"]),
        ("q=%25", &["Éclairs, 100% butter"]),
        ("q=_", &[]),
        ("q=%00feed", &["Welcome"]),
        ("tag=plain", &["Bread and butter"]),
        ("tag=Plain", &["Bread and butter"]),
        ("tag=news&q=butter", &[]),
    ] {
        assert_eq!(ada.get(&format!("/posts?{query}")).titles(), expected, "{query}");
    }
}

async fn the_queries_do_not_grow(backend: Backend) {
    let site = Site::start(backend).await;
    // BEGIN, the posts, their tags, and COMMIT.
    assert_eq!(site.visitor().get("/posts").header("x-statements"), "4");

    let ada = site.member("ada");
    publish_many(&ada, 12, "one, two");
    let post = ada.publish("Talked about", "one, two, three");
    for _ in 0..2 {
        ada.post(&format!("{post}/comments"), &[("body", "Yes.")]).redirect();
    }
    let page = site.visitor().get("/posts");
    assert_eq!(page.header("x-statements"), "4");
    assert_eq!(page.between("#comments\">", "<")[..2], ["2 comments", "0 comments"]);
    assert_eq!(page.between("href=\"/posts?tag=", "\"")[..5], ["one", "three", "two", "one", "two"]);
    assert_eq!(ada.get("/posts?q=note&tag=one").header("x-statements"), "5", "one more for the session");
}
