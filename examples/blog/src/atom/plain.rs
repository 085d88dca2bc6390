//! Markup as plain text, which is all that a post holds. Paragraphs, lists and the addresses of links are kept.

use html5gum::{DefaultEmitter, Token, Tokenizer};
use roxmltree::Node;

use super::address::absolute;

/// `holder` is the element that the markup stood in.
pub fn from_html(html: &str, holder: Node) -> String {
    let mut emitter = DefaultEmitter::default();
    // So that a `<` in a script is not taken for a tag.
    emitter.naively_switch_states(true);
    let mut plain = Plain::default();
    for Ok(token) in Tokenizer::new_with_emitter(html, emitter) {
        match token {
            Token::StartTag(tag) => {
                let address = tag.attributes.iter().find(|(name, _)| matches!(name.as_slice(), b"href" | b"src"));
                let address = address.map(|(_, value)| String::from_utf8_lossy(value));
                plain.open(&String::from_utf8_lossy(&tag.name), address.as_deref(), holder);
            }
            Token::EndTag(tag) => plain.close(&String::from_utf8_lossy(&tag.name)),
            Token::String(text) => plain.write(&String::from_utf8_lossy(&text)),
            _ => {}
        }
    }
    plain.text
}

pub fn from_xhtml(root: Node) -> String {
    let mut plain = Plain::default();
    let mut open: Vec<Node> = Vec::new();
    for node in root.descendants().skip(1) {
        while let Some(done) = open.pop_if(|last| Some(*last) != node.parent()) {
            plain.close(done.tag_name().name());
        }
        if node.is_element() {
            plain.open(node.tag_name().name(), node.attribute("href").or(node.attribute("src")), node);
            open.push(node);
        } else if node.is_text() {
            plain.write(node.text().unwrap_or_default());
        }
    }
    open.iter().rev().for_each(|done| plain.close(done.tag_name().name()));
    plain.text
}

#[derive(Default)]
struct Plain {
    text: String,
    /// The address of the link that is open.
    link: Option<String>,
    is_hidden: bool,
    keeps_spaces: bool,
}

impl Plain {
    fn open(&mut self, tag: &str, address: Option<&str>, at: Node) {
        self.boundary(tag, true);
        let address = address.filter(|address| !address.starts_with('#') && !address.starts_with("data:"));
        match (tag, address.map(|address| absolute(address, at))) {
            ("br", _) => self.text.push('\n'),
            ("li", _) => self.write("• "),
            ("a", address) => self.link = address,
            ("img" | "iframe" | "video" | "audio" | "source" | "embed", Some(address)) => {
                self.write(&format!(" [{address}] "))
            }
            _ => {}
        }
    }

    fn close(&mut self, tag: &str) {
        if let Some(address) = self.link.take_if(|_| tag == "a").filter(|address| !self.text.ends_with(address)) {
            self.write(&format!(" ({address})"));
        }
        self.boundary(tag, false);
    }

    fn boundary(&mut self, tag: &str, is_start: bool) {
        match tag {
            "script" | "style" => self.is_hidden = is_start,
            "pre" => {
                self.keeps_spaces = is_start;
                self.end_with("\n\n");
            }
            "p" | "div" | "blockquote" | "ul" | "ol" | "dl" | "table" | "figure" | "section" | "hr" | "h1" | "h2"
            | "h3" | "h4" | "h5" | "h6" => self.end_with("\n\n"),
            "li" | "tr" | "dt" | "dd" | "figcaption" => self.end_with("\n"),
            "td" | "th" => self.write(" "),
            _ => {}
        }
    }

    fn end_with(&mut self, breaks: &str) {
        // A list item's first paragraph stays beside its bullet.
        while !self.text.ends_with(breaks) && !self.text.ends_with("• ") {
            self.text.truncate(self.text.trim_end_matches(' ').len());
            self.text.push('\n');
        }
    }

    fn write(&mut self, text: &str) {
        for c in text.chars().filter(|_| !self.is_hidden) {
            if self.keeps_spaces || !c.is_ascii_whitespace() {
                self.text.push(c);
            } else if !self.text.ends_with([' ', '\n']) {
                self.text.push(' ');
            }
        }
    }
}
