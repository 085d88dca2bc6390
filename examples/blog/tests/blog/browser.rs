//! One visit in a real browser. It leaves screenshots in `target/tmp/screenshots`.

use axum::Router;
use axum::response::Html;
use axum::routing::get;
use blog::posts::Post;
use orm_tests::{Backend, block_on};

use crate::site::{GARDEN, PASSWORD, Site, serve};
use crate::webdriver::Browser;

const ENTER: char = '\u{e007}';

#[test]
#[cfg_attr(not(has_browser), ignore = "install chromium and chromedriver")]
fn a_visit_in_chromium() {
    block_on(Box::pin(visit()));
}

async fn visit() {
    let site = Site::start(Backend::Sqlite).await;
    blog::atom::import(&site.db, &blog::atom::parse(GARDEN).unwrap(), None).await.unwrap();
    let browser = Browser::start();
    browser.open(&site.url);
    assert_eq!(browser.evaluate("getComputedStyle(document.body).display"), "flex", "the styles are allowed to load");

    browser.follow("nav a[href='/signup']");
    browser.fill("#name", "Ada");
    browser.fill("#email", "ada@example.org");
    browser.fill("#password", PASSWORD);
    browser.screenshot("sign-up");
    browser.follow("main button");
    assert_eq!(browser.text(".who"), "Ada");
    assert_eq!(browser.evaluate("document.cookie"), "");

    let title = "Why <script>alert(1)</script> is only text";
    browser.follow("nav a[href='/posts/new']");
    browser.fill("#title", title);
    browser.fill("#slug", "welcome");
    browser.fill("#tags", "tools, web");
    browser
        .fill("#body", "The templates escape whatever is typed, <b>tags</b> too.\n\nThe database only ever binds it.");
    browser.follow(".actions button");
    assert_eq!(browser.text("#slug[aria-invalid=true] + .error"), "another Post already has this slug");
    assert_eq!(browser.evaluate("document.querySelector('#title').value"), title);
    browser.screenshot("taken-slug");

    browser.fill("#slug", "only-text");
    browser.follow(".actions button");
    browser.fill("#body", "And so are <i>comments</i>.");
    browser.follow("#comments button");
    assert_eq!([browser.text("h1"), browser.text(".said")], [title, "And so are <i>comments</i>."]);
    assert_eq!(browser.evaluate("document.querySelectorAll('script, .text b, i').length"), 0);
    browser.screenshot("post");
    let post = browser.evaluate("location.origin + location.pathname").as_str().unwrap().to_owned();

    browser.follow(".brand");
    assert_eq!(browser.text(".count"), "1 comment");
    browser.screenshot("posts");
    browser.leave_by(|| browser.fill("#q", &format!("SQLITE{ENTER}")));
    assert_eq!(browser.text("article h2"), "A rain gauge that logs to SQLite");
    browser.follow(".tag");
    assert_eq!(browser.text("h1"), "Tagged “tools”");

    // Cookies ignore the port, so the browser sends Ada's along with this form.
    let form = Html(format!("<form method='post' action='{post}/delete'><button>Win a prize</button></form>"));
    browser.open(&serve(|_| Router::new().route("/", get(form))).await);
    browser.follow("button");
    assert_eq!(site.db.count(Post).await.unwrap(), 6);

    browser.become_phone();
    browser.open(&site.url);
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth"), 360);
    browser.screenshot("phone");

    browser.open(&post);
    browser.follow("#edit");
    browser.click("summary");
    browser.follow("button.danger");
    assert_eq!(site.db.count(Post).await.unwrap(), 5);
    browser.follow("nav button");
    assert_eq!(browser.text("nav a"), "Sign in");
}
