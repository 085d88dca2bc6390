//! Reading an Atom file (RFC 4287), with the liberties that real ones take.

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use orm::jiff::Timestamp;
use roxmltree::{Document, Node, ParsingOptions};

use super::{ATOM, address, plain};
use crate::form::tidy;

/// Blogger's exports hold comments, settings and templates as entries too, told apart by a category of this scheme.
const KIND: &str = "http://schemas.google.com/g/2005#kind";

/// An entry of a feed, as plain text.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub id: String,
    pub title: String,
    pub author: String,
    pub body: String,
    pub tags: Vec<String>,
    pub published: Timestamp,
    pub updated: Timestamp,
}

/// The published posts in an Atom file.
pub fn parse(file: &[u8]) -> Result<Vec<Entry>> {
    let text = decode(file)?;
    // Templates often leave a blank line before the XML declaration, which XML forbids.
    let xml = text.trim_start();
    let skipped_lines = text[..text.len() - xml.len()].matches('\n').count();
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(xml, options).context("it is not well-formed XML")?;

    let feed = document.root_element();
    let name = feed.tag_name().name();
    ensure!(feed.has_tag_name((ATOM, "feed")), "it starts with <{name}>, not with Atom's <feed xmlns=\"{ATOM}\">");
    let read = |entry: Node| {
        let line = || document.text_pos_at(entry.range().start).row as usize + skipped_lines;
        read_entry(entry, feed).with_context(|| format!("the entry at line {}", line()))
    };
    children(feed, "entry").filter(|&entry| is_published_post(entry)).map(read).collect()
}

/// Follows the byte-order mark, or else the XML declaration.
fn decode(file: &[u8]) -> Result<String> {
    let start = String::from_utf8_lossy(file.get(..200).unwrap_or(file));
    let declaration = start.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let label = declaration.and_then(|text| text.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let encoding = match (file, label) {
        ([b'<', 0, ..], _) => UTF_16LE,
        ([0, b'<', ..], _) => UTF_16BE,
        (_, None) => UTF_8,
        (_, Some(label)) => {
            let encoding = Encoding::for_label(label.as_bytes());
            // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
            encoding.with_context(|| format!("its encoding {label:?} is unknown"))?.output_encoding()
        }
    };
    let (text, encoding, is_damaged) = encoding.decode(file);
    ensure!(!is_damaged && !text.contains('\0'), "it is not valid {}; save it as UTF-8", encoding.name());
    Ok(text.into_owned())
}

fn is_published_post(entry: Node) -> bool {
    let says = |name, test: fn(&str) -> bool| {
        let extensions = entry.children().filter(|node| node.tag_name().namespace() != Some(ATOM));
        let mut nodes = extensions.flat_map(|node| node.descendants());
        nodes.any(|node| node.tag_name().name() == name && test(node.text().unwrap_or_default().trim()))
    };
    let mut kinds = children(entry, "category").filter(|category| category.attribute("scheme") == Some(KIND));
    kinds.all(|kind| kind.attribute("term").is_some_and(|term| term.ends_with("#post")))
        && !says("draft", |draft| draft == "yes")
        && !says("status", |status| status == "DRAFT" || status.ends_with("TRASHED"))
        && !says("type", |kind| kind == "COMMENT" || kind == "PAGE")
}

fn read_entry(entry: Node, feed: Node) -> Result<Entry> {
    let link = address::page_of(entry).as_deref().map(tidy);
    let (published, updated) = match (time(entry, "published")?, time(entry, "updated")?) {
        (Some(published), Some(updated)) => (published, updated),
        (Some(only), None) | (None, Some(only)) => (only, only),
        (None, None) => bail!("it has neither <published> nor <updated>"),
    };
    let author = |parent| text(children(parent, "author").next()?, "name");
    let author = author(entry).or_else(|| author(children(entry, "source").next()?)).or_else(|| author(feed));
    let tags = children(entry, "category").filter(|category| category.attribute("scheme") != Some(KIND));
    Ok(Entry {
        id: text(entry, "id").or(link.clone()).context("it has no <id>")?,
        title: one_line(text(entry, "title").as_deref().unwrap_or("Untitled")),
        author: one_line(author.or_else(|| text(feed, "title")).as_deref().unwrap_or("Unknown")),
        body: text(entry, "content").or_else(|| text(entry, "summary")).or(link).unwrap_or_default(),
        tags: tags.filter_map(tag_name).collect(),
        published,
        updated,
    })
}

/// The label is for people, while the term may be a number or an address.
fn tag_name(category: Node) -> Option<String> {
    let names = ["label", "term"].into_iter().filter_map(|name| category.attribute(name));
    names.map(|name| one_line(&tidy(name))).find(|name| !name.is_empty())
}

fn children<'a, 'xml>(parent: Node<'a, 'xml>, name: &'static str) -> impl Iterator<Item = Node<'a, 'xml>> {
    parent.children().filter(move |node| node.has_tag_name((ATOM, name)))
}

/// The text of a child element, without any markup. `None` if there is none.
fn text(parent: Node, name: &'static str) -> Option<String> {
    let node = children(parent, name).next()?;
    let inside = || node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect::<String>();
    let text = match node.attribute("type").unwrap_or("text") {
        "xhtml" | "application/xhtml+xml" => plain::from_xhtml(node),
        "html" | "text/html" => plain::from_html(&inside(), node),
        other if other.starts_with("text") => inside(),
        _ => return None,
    };
    Some(tidy(&text)).filter(|text| !text.is_empty())
}

fn time(entry: Node, name: &'static str) -> Result<Option<Timestamp>> {
    let parse = |text: String| {
        text.parse().ok().with_context(|| format!("its <{name}> is {text:?}, not a time like 2024-02-29T12:00:00Z"))
    };
    text(entry, name).map(parse).transpose()
}

fn one_line(text: &str) -> String {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
