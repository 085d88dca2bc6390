//! `enum` lines.

use std::collections::HashMap;

use super::types::Declared;
use super::{Builder, declared_twice};
use crate::naming::{is_field_name, is_type_name};
use crate::read::{Block, Line, Word};
use crate::{Diagnostic, Enum, Scalar, Span, Variant};

const EXPECTED: &str = "expected a name and its variants, as in `enum Role = Reader | Author`";

/// A name, `=` or `|` on an `enum` line.
struct Piece<'a> {
    text: &'a str,
    span: &'a Span,
    /// The line, if this is the first name on one of the deeper lines.
    opens: Option<&'a Line>,
    /// The attributes that follow it.
    attributes: Vec<Word>,
}

/// Splits the words of an `enum` block further, since `=` and `|` need no spaces around them.
fn pieces(block: &Block) -> Vec<Piece<'_>> {
    let deeper = block.members.iter().map(|line| (line, Some(line)));
    let mut pieces: Vec<Piece> = Vec::new();
    for (line, mut opens) in [(&block.head, None)].into_iter().chain(deeper) {
        for word in opens.map(|line| &line.first).into_iter().chain(&line.rest) {
            let mut rest = word.text.as_str();
            if let Some((key, value)) = word.attribute().filter(|(key, _)| is_field_name(key))
                && let Some(last) = pieces.last_mut().filter(|last| !matches!(last.text, "=" | "|"))
            {
                let length = value.find(['=', '|']).filter(|_| word.mark.is_none()).unwrap_or(value.len());
                let (value, after) = value.split_at(length);
                last.attributes.push(Word { text: format!("{key}={value}"), span: word.span.clone(), ..*word });
                rest = after;
            }
            for part in rest.split_inclusive(['=', '|']) {
                let (name, mark) = part.split_at(part.trim_end_matches(['=', '|']).len());
                if !name.is_empty() {
                    pieces.push(Piece { text: name, span: &word.span, opens: opens.take(), attributes: Vec::new() });
                }
                if !mark.is_empty() {
                    pieces.push(Piece { text: mark, span: &word.span, opens: None, attributes: Vec::new() });
                }
            }
        }
    }
    pieces
}

impl Builder<'_> {
    pub(super) fn enumeration(&mut self, block: &Block) -> Option<Enum> {
        let pieces = pieces(block);
        let [name, Piece { text: "=", .. }, rest @ ..] = pieces.as_slice() else {
            self.report.error(pieces.first().map_or(&block.head.first.span, |piece| piece.span), EXPECTED);
            return None;
        };
        if !self.check_name(name.text, is_type_name, "an enum", name.span) {
            return None;
        }
        let mut item =
            Enum { name: name.text.into(), docs: block.head.docs.clone(), span: name.span.clone(), ..Enum::default() };
        for word in &name.attributes {
            match word.attribute() {
                Some(("native", _)) => item.native = self.value(word),
                Some(("schema", _)) => item.schema = self.value(word),
                _ => self.refuse_attribute(word, name.text, "an enum takes `native=` and `schema=`"),
            }
        }
        if item.schema.is_some() && name.attributes.iter().all(|word| !word.text.starts_with("native=")) {
            let message = format!("`{}` is stored as text, so it has no type to put in a schema", name.text);
            self.report.add(Diagnostic::error(name.span, message).help("name its type with `native=`"));
        }
        item.variants = self.variants(name.text, rest);
        if rest.iter().all(|piece| piece.text == "|") {
            self.report.error(name.span, EXPECTED);
        }
        let is_empty = item.variants.is_empty();
        let declared = if is_empty { Declared::Resolved(Scalar::Text.into()) } else { Declared::Enum };
        (self.scope.declare(name.text, declared, name.span, self.report) && !is_empty).then_some(item)
    }

    fn variants(&mut self, name: &str, pieces: &[Piece]) -> Vec<Variant> {
        let mut variants = Vec::new();
        let mut names: HashMap<String, &Span> = HashMap::new();
        let mut labels: HashMap<String, &str> = HashMap::new();
        let mut after_bar = true;
        for piece in pieces {
            if piece.text == "|" {
                after_bar = true;
            } else if !std::mem::take(&mut after_bar) && piece.opens.is_none() {
                let error = Diagnostic::error(piece.span, format!("expected `|` before `{}`", piece.text));
                self.report
                    .add(error.help(format!("variants hold no data; for your own type, write `extern {name} = Text`")));
            } else if self.check_name(piece.text, is_type_name, "a variant", piece.span) {
                let variant = self.variant(piece);
                let (rust_name, label) = (variant.rust_name(), variant.label());
                if let Some(first) = names.insert(rust_name.clone(), piece.span) {
                    self.report.add(declared_twice(&format!("the variant `{rust_name}`"), piece.span, first));
                } else if let Some(first) = labels.insert(label.into(), piece.text) {
                    let message = format!("the variants `{first}` and `{}` are both stored as `{label}`", piece.text);
                    self.report.add(Diagnostic::error(piece.span, message).help("give one another label with `sql=`"));
                } else {
                    variants.push(variant);
                }
            }
        }
        variants
    }

    fn variant(&mut self, piece: &Piece) -> Variant {
        let docs = piece.opens.map(|line| line.docs.clone()).unwrap_or_default();
        let mut variant = Variant { name: piece.text.into(), sql: None, docs, span: piece.span.clone() };
        for word in &piece.attributes {
            match word.attribute() {
                Some(("sql", "")) if word.mark.is_some() => variant.sql = Some(String::new()),
                Some(("sql", label)) if word.mark.is_none() && label.starts_with('\'') => {
                    let error = Diagnostic::error(&word.span, "a label is not SQL, so it takes no single quotes");
                    self.report.add(error.help(format!("write `sql=\"{}\"`", label.trim_matches('\''))));
                }
                Some(("sql", _)) => variant.sql = self.value(word),
                _ => self.refuse_attribute(word, piece.text, "a variant takes `sql=`; `native=` goes before the `=`"),
            }
        }
        variant
    }

    /// Persistent has no `enum` lines, so no attribute on one is meant for another tool.
    fn refuse_attribute(&mut self, word: &Word, owner: &str, help: &str) {
        let name = word.text.split_inclusive('=').next().unwrap_or_default();
        self.report.add(Diagnostic::error(&word.span, format!("unknown attribute `{name}` on `{owner}`")).help(help));
    }
}
