//! A running blog, and visitors to it.

use std::time::Duration;

use axum::Router;
use orm_tests::{Backend, TestDb};
use tokio::net::TcpListener;
use ureq::Agent;
use ureq::http::{HeaderMap, Response};

use crate::statements;

pub const PASSWORD: &str = "correct horse";
pub const GARDEN: &[u8] = include_bytes!("../feeds/garden.xml");

pub struct Site {
    pub db: TestDb,
    pub url: String,
}

impl Site {
    pub async fn start(backend: Backend) -> Self {
        let db = TestDb::new(&backend.url(), blog::migrations()).await.unwrap();
        let url = serve(|url| statements::counted(blog::app(db.clone(), url))).await;
        Self { db, url }
    }

    pub fn visitor(&self) -> Client {
        Client::new(&self.url)
    }

    /// Signs up as `{name}@example.org`.
    pub fn member(&self, name: &str) -> Client {
        let email = format!("{name}@example.org");
        let reply = self.visitor().post("/signup", &[("name", name), ("email", &email), ("password", PASSWORD)]);
        self.visitor().with("cookie", reply.cookie())
    }
}

/// Serves on a free port until the test ends, and gives the address.
pub async fn serve(app: impl FnOnce(&str) -> Router) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, app(&url)).into_future());
    url
}

pub fn agent() -> Agent {
    let config = Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
    // The server closes a connection whose form it refused unread, so none is reused.
    config.max_idle_connections(0).timeout_global(Some(Duration::from_secs(120))).build().into()
}

/// It blocks the test's own thread, while the server runs on the workers.
#[derive(Clone)]
pub struct Client {
    agent: Agent,
    url: String,
    headers: Vec<(&'static str, String)>,
}

impl Client {
    pub fn new(url: &str) -> Self {
        Self { agent: agent(), url: url.to_owned(), headers: Vec::new() }
    }

    pub fn with(&self, header: &'static str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.push((header, value.to_owned()));
        client
    }

    pub fn get(&self, path: &str) -> Reply {
        let request = self.agent.get(format!("{}{path}", self.url));
        self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value)).call().unwrap().into()
    }

    pub fn post(&self, path: &str, form: &[(&str, &str)]) -> Reply {
        let request = self.agent.post(format!("{}{path}", self.url));
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
        request.send_form(form.iter().copied()).unwrap().into()
    }

    /// Writes a post, and gives its path.
    pub fn publish(&self, title: &str, tags: &str) -> String {
        self.post("/posts", &[("title", title), ("tags", tags), ("body", "Some text.")]).redirect().to_owned()
    }
}

pub struct Reply {
    pub status: u16,
    pub body: String,
    headers: HeaderMap,
}

impl From<Response<ureq::Body>> for Reply {
    fn from(response: Response<ureq::Body>) -> Self {
        let (head, mut body) = response.into_parts();
        Self { status: head.status.as_u16(), body: body.read_to_string().unwrap(), headers: head.headers }
    }
}

impl Reply {
    pub fn header(&self, name: &str) -> &str {
        let value = self.headers.get(name).unwrap_or_else(|| panic!("no {name} in {}: {}", self.status, self.body));
        value.to_str().unwrap()
    }

    pub fn redirect(&self) -> &str {
        assert_eq!(self.status, 303, "{}", self.body);
        self.header("location")
    }

    pub fn cookie(&self) -> &str {
        self.header("set-cookie").split(';').next().unwrap()
    }

    /// Each stretch of the page from a `start` to the next `end`.
    pub fn between(&self, start: &str, end: &str) -> Vec<&str> {
        self.body.split(start).skip(1).map(|rest| rest.split_once(end).unwrap().0).collect()
    }

    /// The titles in a list of posts.
    pub fn titles(&self) -> Vec<&str> {
        assert_eq!(self.status, 200, "{}", self.body);
        self.between("<h2><a href=", "</a>").into_iter().map(|link| link.split_once('>').unwrap().1).collect()
    }

    /// The messages of a refused form, each with the name of the input that it stands beside.
    pub fn errors(&self) -> Vec<(&str, &str)> {
        assert_eq!(self.status, 422, "{}", self.body);
        let messages = self.between("<p class=\"error\" id=\"", "</p>").into_iter();
        messages.map(|message| message.split_once("-error\">").unwrap()).collect()
    }

    /// What an input holds.
    pub fn value(&self, name: &str) -> &str {
        match self.between(&format!("name=\"{name}\" value=\""), "\"").first() {
            Some(value) => value,
            None => self.between(&format!("<textarea id=\"{name}\""), "</textarea>")[0].split_once('>').unwrap().1,
        }
    }
}
