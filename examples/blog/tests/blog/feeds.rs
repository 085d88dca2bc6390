use blog::accounts::User;
use blog::atom::{Entry, import, parse};
use blog::posts::{Post, Tag};
use orm_tests::{Backend, every_backend};

use crate::site::{GARDEN, Site};

every_backend!(
    importing_twice_adds_nothing,
    a_failed_import_leaves_nothing,
    only_a_named_account_owns_imports,
    the_feed_reads_back,
    racing_imports_add_each_entry_once,
    a_category_is_one_tag
);

async fn counts(site: &Site) -> [u64; 3] {
    [site.db.count(Post).await.unwrap(), site.db.count(User).await.unwrap(), site.db.count(Tag).await.unwrap()]
}

async fn importing_twice_adds_nothing(backend: Backend) {
    let site = Site::start(backend).await;
    let mut entries = parse(GARDEN).unwrap();
    entries.push(entries[0].clone());
    entries.push(Entry { id: "long".into(), title: "é".repeat(300), author: "é".repeat(300), ..entries[3].clone() });
    for added in [5, 0] {
        assert_eq!(import(&site.db, &entries, None).await.unwrap(), added);
        assert_eq!(counts(&site).await, [6, 4, 5]);
    }
    assert_eq!(
        site.visitor().get("/posts?tag=vegetables").titles(),
        ["Tomatoes &#38; patience", "Notes for the month"]
    );
}

async fn racing_imports_add_each_entry_once(backend: Backend) {
    let site = Site::start(backend).await;
    let entries = parse(GARDEN).unwrap();
    let reversed: Vec<Entry> = entries.iter().rev().cloned().collect();
    let run = async |entries| import(&site.db, entries, None).await.unwrap();
    let added = tokio::join!(run(&entries), run(&entries), run(&reversed));
    assert_eq!(added.0 + added.1 + added.2, 4);
    assert_eq!(counts(&site).await, [5, 3, 5]);
}

fn entry(feed_attributes: &str, inside: &str) -> Entry {
    let feed = format!(
        "<feed xmlns='http://www.w3.org/2005/Atom' {feed_attributes}><link rel='self' href='https://feed.example/a/atom'/>\
         <entry><id>1</id><updated>2024-01-01T00:00:00Z</updated>{inside}</entry></feed>"
    );
    parse(feed.as_bytes()).unwrap().remove(0)
}

async fn a_category_is_one_tag(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let entry = entry("", "<category term='Paris, France' label=''/><category term='17' label='Travel'/>");
    import(&site.db, &[entry], Some("ada@example.org")).await.unwrap();
    assert_eq!(ada.get(&format!("{}/edit", ada.get("/p/untitled").redirect())).value("tags"), "paris france, travel");
    assert_eq!(ada.get("/posts?tag=Paris,+France").titles(), ["Untitled"]);
}

#[test]
fn relative_addresses_keep_their_base() {
    let image = "<content type='html'>&lt;img src='i.png'></content>";
    let linked = &format!("<link href='2024/post'/>{image}");
    let nested = "<content type='xhtml' xml:base='c/'><div xmlns='http://www.w3.org/1999/xhtml'>\
        <a xml:base='d/' href='../e'>E</a><video><source src='/v.mp4'/></video></div></content>";
    for (base, inside, body) in [
        ("", image, "[https://feed.example/a/i.png]"),
        ("", linked, "[https://feed.example/a/2024/i.png]"),
        ("xml:base='b/'", linked, "[https://feed.example/a/b/i.png]"),
        ("xml:base='https://b.example/'", nested, "E (https://b.example/c/e) [https://b.example/v.mp4]"),
        ("xml:base='https://b.example/'", "<link href='post'/>", "https://b.example/post"),
    ] {
        assert_eq!(entry(base, inside).body, body);
    }
}

async fn a_failed_import_leaves_nothing(backend: Backend) {
    let site = Site::start(backend).await;
    let mut entries = parse(GARDEN).unwrap();
    entries[3].id = "x".repeat(701);
    let error = import(&site.db, &entries, None).await.unwrap_err();
    assert_eq!(format!("{error:#}"), "the entry \"Notes for the month\": its <id> is longer than 700 characters");
    assert_eq!(counts(&site).await, [1, 1, 1]);

    // This fails only after a guest, a post and its tags are written.
    site.db.execute(orm::sql!("DROP TABLE post_tag")).await.unwrap();
    let error = import(&site.db, &entries[..3], None).await.unwrap_err();
    assert_eq!(error.to_string(), "the entry \"Tomatoes & patience\"");
    assert_eq!(counts(&site).await, [1, 1, 1]);
}

async fn only_a_named_account_owns_imports(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let mut entries = parse(GARDEN).unwrap();
    entries[0].author = "ada".into();
    import(&site.db, &entries[..1], None).await.unwrap();
    let unknown = import(&site.db, &entries, Some("bob@example.org")).await.unwrap_err();
    assert_eq!(unknown.to_string(), "no account has the email bob@example.org");
    import(&site.db, &entries, Some("Ada@example.org")).await.unwrap();

    let edit = |slug: &str| ada.get(&format!("{}/edit", ada.get(&format!("/p/{slug}")).redirect())).status;
    assert_eq!([edit("tomatoes-patience"), edit("notes-for-the-month")], [403, 200]);
}

async fn the_feed_reads_back(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let post = ada.post("/posts", &[("title", "A & B"), ("tags", "y, x"), ("body", "1 < 2\n3\n\n4")]);
    let feed = site.visitor().get("/atom.xml");
    assert_eq!(feed.header("content-type"), "application/atom+xml; charset=utf-8");
    assert!(feed.body.contains(&format!("<link href=\"{}{}\"/>", site.url, post.redirect())));

    let entries = parse(feed.body.as_bytes()).unwrap();
    let Post { atom_id: id, title, body, published_at: published, updated_at: updated, .. } =
        site.db.one(Post.filter(|post| post.slug.eq("a-b"))).await.unwrap().record;
    let tags = vec!["x".into(), "y".into()];
    assert_eq!(entries[0], Entry { id, title, author: "ada".into(), body, tags, published, updated });
    assert_eq!(entries[1].title, "Welcome");
    assert_eq!(import(&site.db, &entries, None).await.unwrap(), 0);
}

#[test]
fn every_kind_of_content_becomes_plain_text() {
    let entries = parse(GARDEN).unwrap();
    let bodies = [
        "Four hours of sun isn’t much, but three kinds ripened anyway.\n\n• Stupice\n\n• Glacier\nand Latah\n\n\
         From the seed swap (https://seeds.example/?a=1&b=2).",
        "Each tip of the bucket is 0.2 mm, and one row.\n\nif tips < 1 {\n    water();\n}\n\n[https://garden.example/gauge.png]",
        "Frost until the 20th. Slugs > lettuces, so the café's grounds go round every bed.",
        "https://garden.example/2024/march",
    ];
    assert_eq!(entries.iter().map(|entry| &entry.body).collect::<Vec<_>>(), bodies);
    assert_eq!(
        [&entries[0].title, &entries[0].author, &entries[1].author],
        ["Tomatoes & patience", "Inès Moreau", "Tomás Rey"]
    );
    let times = [entries[0].published, entries[0].updated, entries[1].published].map(|time| time.to_string());
    assert_eq!(times, ["2024-06-01T07:30:00Z", "2024-06-02T08:00:00.25Z", "2024-05-12T23:00:00Z"]);
}

#[test]
fn an_export_gives_only_its_published_posts() {
    let [post] = parse(include_bytes!("../feeds/export.xml")).unwrap().try_into().unwrap();
    assert_eq!([post.id, post.title, post.author, post.body], ["post", "Untitled", "An export", "One\ntwo"]);
    assert_eq!(post.tags, ["travel"]);
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let text = str::from_utf8(GARDEN).unwrap();
    let wide = text.replace("utf-8", "UTF-16");
    for file in [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        format!("\u{feff}{wide}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        wide.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(&text.replace("\"utf-8\"", "'ISO-8859-1'")).0.into_owned(),
    ] {
        assert_eq!(parse(&file).unwrap(), parse(GARDEN).unwrap());
    }
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let text = str::from_utf8(GARDEN).unwrap();
    let deep = format!("<feed>{}", "<a>".repeat(100_000));
    for (file, cause) in [
        (&b""[..], "not well-formed XML"),
        (&GARDEN[..900], "not well-formed XML"),
        (deep.as_bytes(), "not well-formed XML"),
        (b"<rss version='2.0'/>", "it starts with <rss>"),
        (&encoding_rs::WINDOWS_1252.encode(text).0, "not valid UTF-8"),
        (text.replace("utf-8", "runes").as_bytes(), "encoding \"runes\" is unknown"),
        (
            text.replace("2024-04-30T00:00:00Z", "30/4/24").as_bytes(),
            "the entry at line 42: its <updated> is \"30/4/24\"",
        ),
    ] {
        let error = format!("{:#}", parse(file).unwrap_err());
        assert!(error.contains(cause), "{error}");
    }
}
