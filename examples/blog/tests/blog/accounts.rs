use blog::accounts::{Session, UniqueEmail, User};
use blog::posts::Post;
use orm::jiff::Timestamp;
use orm_tests::{Backend, every_backend};

use crate::site::{Client, PASSWORD, Site, serve};

every_backend!(
    signing_up_out_and_in,
    sign_up_errors_stand_beside_their_fields,
    sessions_expire,
    other_sites_forms_are_refused
);

async fn signing_up_out_and_in(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    assert_eq!(ada.get("/posts").between("class=\"who\">", "<"), ["ada"]);
    let stored = site.db.get_by(UniqueEmail(Some("ada@example.org".into()))).await.unwrap().unwrap();
    assert!(stored.password_hash.as_ref().unwrap().starts_with("$argon2id$"));

    // This client keeps sending its old cookie.
    assert_eq!(ada.post("/signout", &[]).cookie(), "session=");
    assert_eq!(ada.get("/posts/new").redirect(), "/signin");

    for (email, password) in [("ada@example.org", "wrong"), ("bob@example.org", PASSWORD), ("", ""), ("\0", "\0")] {
        let refused = site.visitor().post("/signin", &[("email", email), ("password", password)]);
        assert_eq!(refused.errors(), [("password", "the email or the password is wrong")]);
    }

    let sign_in = [("email", " ADA@example.org"), ("password", PASSWORD)];
    let accepted = site.visitor().post("/signin", &sign_in);
    assert_eq!(site.visitor().with("cookie", accepted.cookie()).get("/posts/new").status, 200);
    let cookie = accepted.header("set-cookie");
    assert!(cookie.contains("HttpOnly") && cookie.contains("SameSite=Lax") && !cookie.contains("Secure"), "{cookie}");

    let kept = site.db.one(Session).await.unwrap().record.token_hash;
    assert_eq!(site.visitor().with("cookie", &format!("session={kept}")).get("/posts/new").redirect(), "/signin");

    let behind_tls = Client::new(&serve(|_| blog::app(site.db.clone(), "https://blog.example")).await);
    assert!(behind_tls.post("/signin", &sign_in).header("set-cookie").contains("Secure"));
}

async fn sign_up_errors_stand_beside_their_fields(backend: Backend) {
    let site = Site::start(backend).await;
    let wrong = site.visitor().post("/signup", &[("name", " "), ("email", "ada"), ("password", "short")]);
    let expected = [
        ("name", "this cannot be empty"),
        ("email", "this is not an email address"),
        ("password", "use at least 8 characters"),
    ];
    assert_eq!(wrong.errors(), expected);
    for email in ["a b@@c d", "a b@c.org", "a@b@c.org", "a@c..org", "a@c,org", "@c.org", "a@", "<a@c.org>"] {
        let wrong = site.visitor().post("/signup", &[("name", "A"), ("email", email), ("password", PASSWORD)]);
        assert_eq!(wrong.errors(), [expected[1]], "{email}");
    }

    site.member("ada");
    let taken =
        site.visitor().post("/signup", &[("name", "Eve"), ("email", "Ada@example.org"), ("password", PASSWORD)]);
    assert_eq!(taken.errors(), [("email", "another User already has this email")]);
    assert_eq!(["name", "email", "password"].map(|name| taken.value(name)), ["Eve", "Ada@example.org", ""]);
    assert_eq!(site.db.count(User.filter(|user| user.email.is_not_null())).await.unwrap(), 1);
    site.member("inès.o'hara+blog");
}

async fn sessions_expire(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    site.db.execute(Session.update(|session| session.expires_at.set(Timestamp::UNIX_EPOCH))).await.unwrap();
    assert_eq!(ada.get("/posts/new").redirect(), "/signin");

    site.member("bob");
    assert_eq!(site.db.count(Session).await.unwrap(), 1);
}

async fn other_sites_forms_are_refused(backend: Backend) {
    let site = Site::start(backend).await;
    let ada = site.member("ada");
    let post = ada.publish("Mine", "");
    let before = site.db.all(Post.order_by(|post| post.id.asc())).await.unwrap();

    let form =
        [("title", "Forged"), ("body", "Forged"), ("name", "e"), ("email", "e@example.org"), ("password", PASSWORD)];
    let (delete, comments) = (format!("{post}/delete"), format!("{post}/comments"));
    for (header, value) in [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "https://elsewhere.example"),
        ("origin", "null"),
    ] {
        for path in ["/posts", &post, &delete, &comments, "/signup", "/signin", "/signout"] {
            let refused = ada.with(header, value).post(path, &form);
            assert_eq!(refused.status, 403, "{path} with {header}: {value}");
            assert!(refused.body.contains("This form came from another site"));
        }
    }
    assert_eq!([ada.get(&delete).status, ada.get("/signout").status], [405, 405]);
    assert_eq!(site.db.all(Post.order_by(|post| post.id.asc())).await.unwrap(), before);

    assert_eq!(ada.with("sec-fetch-site", "same-origin").post(&post, &form).redirect(), post);
    assert_eq!(ada.with("origin", &site.url).post(&post, &form).redirect(), post);
}
