//! The addresses in a feed, made absolute, since a post no longer stands on the site that they are relative to.

use roxmltree::{NS_XML_URI, Node};
use url::Url;

use super::ATOM;

/// The page that an entry, or the feed, stands for.
pub fn page_of(parent: Node) -> Option<String> {
    let link = link(parent, "alternate")?;
    Some(resolve(link.attribute("href")?, || declared_base(link)))
}

/// An address in the markup at `node`, by `xml:base`, or else by its entry's link, or else by the feed's.
pub fn absolute(address: &str, node: Node) -> String {
    resolve(address, || {
        let is_declared = node.ancestors().any(|node| node.has_attribute((NS_XML_URI, "base")));
        let entry = node.ancestors().find(|node| node.has_tag_name((ATOM, "entry"))).filter(|_| !is_declared);
        entry.and_then(|entry| page_of(entry)?.parse().ok()).or_else(|| declared_base(node))
    })
}

/// An address stays as it was written if it is absolute already, or if nothing tells its base.
fn resolve(address: &str, base: impl FnOnce() -> Option<Url>) -> String {
    let joined = if Url::parse(address).is_ok() { None } else { base().and_then(|base| base.join(address).ok()) };
    joined.map_or_else(|| address.to_owned(), String::from)
}

/// Each `xml:base` is relative to the one around it, and the outermost to the feed's own address.
fn declared_base(node: Node) -> Option<Url> {
    let feed = node.document().root_element();
    let own = ["self", "alternate"].into_iter().find_map(|rel| link(feed, rel)?.attribute("href")?.parse().ok());
    let bases: Vec<&str> = node.ancestors().filter_map(|node| node.attribute((NS_XML_URI, "base"))).collect();
    bases.into_iter().rfold(own, |outer, base| Url::options().base_url(outer.as_ref()).parse(base).ok())
}

fn link<'a, 'xml>(parent: Node<'a, 'xml>, rel: &str) -> Option<Node<'a, 'xml>> {
    // A feed's own links come before its entries.
    let mut heading = parent.children().take_while(|node| !node.has_tag_name((ATOM, "entry")));
    heading.find(|node| node.has_tag_name((ATOM, "link")) && node.attribute("rel").unwrap_or("alternate") == rel)
}
