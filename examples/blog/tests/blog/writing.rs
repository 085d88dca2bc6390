use blog::posts::{Comment, Post, PostTag, Tag};
use orm_tests::{Backend, every_backend};

use crate::site::Site;

every_backend!(
    a_post_is_written_edited_and_deleted,
    only_its_author_changes_a_post,
    missing_things_are_404,
    form_errors_stand_beside_their_fields,
    one_of_many_racing_posts_gets_the_slug,
    an_application_error_rolls_the_request_back,
    text_stays_text,
    slugs_keep_words_whole_and_show_when_taken,
    a_line_of_spaces_starts_a_paragraph,
    the_limit_on_a_body_counts_characters,
);

async fn a_post_is_written_edited_and_deleted(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let post = ada.publish("Crème brûlée, twice!", "Food, food,, sweet ");
    assert_eq!(ada.get("/p/cr%C3%A8me-br%C3%BBl%C3%A9e-twice").redirect(), post);
    let form = ada.get(&format!("{post}/edit"));
    let expected = ["Crème brûlée, twice!", "crème-brûlée-twice", "food, sweet", "Some text."];
    assert_eq!(["title", "slug", "tags", "body"].map(|name| form.value(name)), expected);

    let edit = [("title", "Flan"), ("slug", "flan"), ("tags", "sweet, eggs"), ("body", "One\r\ntwo\r\n\r\nThree")];
    assert_eq!(ada.post(&post, &edit).redirect(), post);
    assert_eq!(ada.post(&post, &edit).redirect(), post, "its own slug is not taken");
    ada.post(&format!("{post}/comments"), &[("body", "Too sweet.")]).redirect();
    let page = site.visitor().get(&post);
    assert_eq!(page.between("<h1>", "<"), ["Flan"]);
    assert_eq!(page.between("class=\"text\">", "</div>"), ["<p>One<br>two</p><p>Three</p>"]);
    assert_eq!(page.between("?tag=", "\""), ["eggs", "sweet"]);
    assert_eq!(page.between("class=\"said\">", "<"), ["Too sweet."]);

    ada.post(&format!("{post}/delete"), &[]).redirect();
    assert_eq!(ada.get("/posts").titles(), ["Welcome"]);
    assert_eq!((site.db.count(Comment).await.unwrap(), site.db.count(PostTag).await.unwrap()), (0, 1));
}

async fn only_its_author_changes_a_post(backend: Backend) {
    let site = Site::start(backend).await;
    let (ada, bob) = (site.member("ada"), site.member("bob"));
    let post = ada.publish("Mine", "mine");
    let before = ada.get(&post).body;
    assert!(before.contains("id=\"edit\"") && !bob.get(&post).body.contains("id=\"edit\""));

    let (form, delete) = ([("title", "Ours"), ("body", "Ours")], format!("{post}/delete"));
    assert_eq!(bob.get(&format!("{post}/edit")).status, 403);
    assert_eq!([bob.post(&post, &form).status, bob.post(&post, &[]).status, bob.post(&delete, &[]).status], [403; 3]);
    for path in ["/posts", &post, &delete, &format!("{post}/comments")] {
        assert_eq!(site.visitor().post(path, &form).redirect(), "/signin");
    }
    assert_eq!(ada.get(&post).body, before);
}

async fn missing_things_are_404(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    for key in ["999", "-1", "nonsense", "99999999999999999999", "%FF"] {
        for path in [format!("/posts/{key}"), format!("/posts/{key}/edit"), format!("/p/{key}"), format!("/{key}")] {
            assert_eq!(ada.get(&path).status, 404, "{path}");
        }
        for path in [format!("/posts/{key}"), format!("/posts/{key}/delete"), format!("/posts/{key}/comments")] {
            assert_eq!(ada.post(&path, &[("title", "A"), ("body", "B")]).status, 404, "{path}");
        }
    }
    assert_eq!(ada.get("/p/%00").status, 404);
}

async fn form_errors_stand_beside_their_fields(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let post = ada.publish("Mine", "");
    let fields = ["title", "slug", "tags", "body"];
    for path in ["/posts", &post] {
        let typed = ["Hello again", "welcome", "a, b", "Hard work."];
        let taken = ada.post(path, &fields.into_iter().zip(typed).collect::<Vec<_>>());
        assert_eq!(taken.errors(), [("slug", "another Post already has this slug")]);
        assert_eq!(fields.map(|name| taken.value(name)), typed);
        assert!(taken.body.contains(&format!("action=\"{path}\"")));

        let typed = [&"é".repeat(201), "Not A Slug", &"t".repeat(61), ""];
        let wrong = ada.post(path, &fields.into_iter().zip(typed).collect::<Vec<_>>());
        assert_eq!(wrong.errors().iter().map(|(name, _)| *name).collect::<Vec<_>>(), fields);
        assert_eq!(fields.map(|name| wrong.value(name)), typed);
    }
    assert_eq!(ada.post(&format!("{post}/comments"), &[("body", " ")]).errors(), [("body", "this cannot be empty")]);
    assert_eq!(ada.get("/posts").titles(), ["Mine", "Welcome"]);

    let longest = ["🦀".repeat(200), "é".repeat(100), "İ".repeat(60), "é".repeat(200_000)];
    ada.post("/posts", &fields.into_iter().zip(longest.iter().map(String::as_str)).collect::<Vec<_>>()).redirect();
}

async fn one_of_many_racing_posts_gets_the_slug(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let mut statuses = std::thread::scope(|threads| {
        let write = || ada.post("/posts", &[("title", "First"), ("body", "!"), ("tags", "a, b")]).status;
        [(); 4].map(|()| threads.spawn(write)).map(|thread| thread.join().unwrap())
    });
    statuses.sort_unstable();
    assert_eq!(statuses, [303, 422, 422, 422]);
}

async fn an_application_error_rolls_the_request_back(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let post = ada.publish("Mine", "old");
    let before = ada.get(&post).body;
    for path in ["/posts", &post] {
        let refused = ada.post(path, &[("title", "Flood"), ("tags", "a, b, c, d, e, f"), ("body", "Flood")]);
        assert_eq!(refused.errors(), [("tags", "add at most 5 new tags at a time")]);
        assert!(refused.header("x-statements").parse::<u32>().unwrap() > 6, "it had written by then");
    }
    assert_eq!(ada.get(&post).body, before);
    assert_eq!((site.db.count(Post).await.unwrap(), site.db.count(Tag).await.unwrap()), (2, 2));
    ada.publish("Flood", "a, b, c, d, e, old");
}

async fn text_stays_text(backend: Backend) {
    const TEXT: &str = "</textarea>\"><em x='1'>&amp; \\'); drop table post; --";
    const ESCAPED: &str =
        "&#60;/textarea&#62;&#34;&#62;&#60;em x=&#39;1&#39;&#62;&#38;amp; \\&#39;); drop table post; --";
    let site = Site::start(backend).await;
    let eve = site.visitor().post("/signup", &[("name", TEXT), ("email", "eve@example.org"), ("password", TEXT)]);
    let eve = site.visitor().with("cookie", eve.cookie());
    let created = eve.post("/posts", &[("title", TEXT), ("tags", TEXT), ("body", &format!("\0{TEXT}\u{ffff}"))]);
    let post = created.redirect();
    eve.post(&format!("{post}/comments"), &[("body", TEXT)]).redirect();

    let stored = site.db.one(Post.filter(|post| post.title.eq(TEXT))).await.unwrap();
    assert_eq!(stored.body, TEXT);
    let refused = eve.post("/posts", &[("title", TEXT), ("slug", TEXT), ("tags", TEXT), ("body", TEXT)]);
    for (page, times) in
        [(eve.get("/posts"), 5), (eve.get(post), 8), (eve.get(&format!("{post}/edit")), 4), (refused, 5)]
    {
        assert!(!page.body.contains("<em"), "{}", page.body);
        assert_eq!(page.body.matches(ESCAPED).count(), times, "{}", page.body);
        assert!(page.header("content-security-policy").starts_with("default-src 'none'"));
    }
    assert!(!eve.get("/posts?q=%22%3E%3Cem%3E&tag=%22%3E%3Cem%3E").body.contains("<em"));

    let feed = blog::atom::parse(eve.get("/atom.xml").body.as_bytes()).unwrap();
    assert_eq!([&feed[0].title, &feed[0].author, &feed[0].body, &feed[0].tags[0]], [TEXT; 4]);
}

async fn slugs_keep_words_whole_and_show_when_taken(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    for (title, slug) in [
        ("İstanbul", "istanbul"),
        ("हिन्दी भाषा", "हिन्दी-भाषा"),
        ("Cafe\u{301}s", "cafés"),
        ("I ❤️ tea", "i-tea"),
        ("🎉", "post"),
    ] {
        let post = ada.publish(title, "");
        assert_eq!(ada.get(&format!("{post}/edit")).value("slug"), slug);
        assert_eq!(ada.post(&post, &[("title", title), ("slug", slug), ("body", "Edited.")]).redirect(), post);
    }
    let taken = ada.post("/posts", &[("title", "🚀"), ("body", "Up.")]);
    assert_eq!((taken.errors(), taken.value("slug")), (vec![("slug", "another Post already has this slug")], "post"));
    assert_eq!(ada.post("/posts", &[("title", "No text")]).value("slug"), "");
}

async fn a_line_of_spaces_starts_a_paragraph(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let post = ada.post("/posts", &[("title", "A"), ("body", "One\r\n \r\nTwo\n\t\u{a0}\n\n\nThree")]);
    assert_eq!(ada.get(post.redirect()).between("class=\"text\">", "</div>"), ["<p>One</p><p>Two</p><p>Three</p>"]);
    assert_eq!(ada.get("/posts").between("class=\"excerpt\">", "<")[0], "One");
}

async fn the_limit_on_a_body_counts_characters(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let write = |crabs| ada.post("/posts", &[("title", "Crabs"), ("body", &"🦀".repeat(crabs))]);
    assert_eq!(ada.get(write(200_000).redirect()).body.matches('🦀').count(), 200_000);
    assert_eq!(write(200_001).errors(), [("body", "use at most 200000 characters")]);
    let flood = write(266_667);
    assert!(flood.status == 413 && flood.body.contains("too long to save"), "{}", flood.body);
}
