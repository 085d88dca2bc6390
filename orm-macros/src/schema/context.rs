//! What the generators share: the model's entities by name, and Rust names that point back at the schema.

use std::collections::{HashMap, HashSet};

use orm_schema::{Entity, Field, Model, Parsed, Type, naming};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

pub(super) struct Context<'a> {
    pub model: &'a Model,
    pub has_errors: bool,
    spans: &'a [Span],
    entities: HashMap<&'a str, &'a Entity>,
    externs: HashMap<&'a str, &'a orm_schema::Span>,
    /// Entities that some field embeds.
    pub embedded: HashSet<&'a str>,
    /// Entities whose key is the type of some field, or of its elements.
    pub keys_in_use: HashSet<&'a str>,
    /// Entities marked `json`, and all that those embed.
    pub with_serde: HashSet<&'a str>,
}

impl<'a> Context<'a> {
    pub fn new(parsed: &'a Parsed, spans: &'a [Span]) -> Self {
        let model = &parsed.model;
        let types = model.extern_types.iter().map(|declared| (declared.name.as_str(), &declared.span));
        let entities = model.extern_entities.iter().map(|declared| (declared.name.as_str(), &declared.span));
        let mut context = Self {
            model,
            has_errors: parsed.has_errors(),
            spans,
            entities: model.entities.iter().map(|entity| (entity.name.as_str(), entity)).collect(),
            externs: types.chain(entities).collect(),
            embedded: model.entities.iter().flat_map(embedded_in).collect(),
            keys_in_use: model.entities.iter().flat_map(keys_in).collect(),
            with_serde: HashSet::new(),
        };
        let json = model.entities.iter().filter(|entity| entity.json).map(|entity| entity.name.as_str());
        context.with_serde = context.reachable(json, embedded_in);
        context
    }

    /// The entity with this name, unless it is `extern`.
    pub fn entity(&self, name: &str) -> Option<&'a Entity> {
        self.entities.get(name).copied()
    }

    /// The entities in `start`, and all that `next` leads to from them.
    pub fn reachable<I: Iterator<Item = &'a str>>(
        &self,
        start: impl IntoIterator<Item = &'a str>,
        next: impl Fn(&'a Entity) -> I,
    ) -> HashSet<&'a str> {
        let (mut seen, mut pending) = (HashSet::new(), Vec::from_iter(start));
        while let Some(name) = pending.pop() {
            if seen.insert(name) {
                pending.extend(self.entity(name).into_iter().flat_map(&next));
            }
        }
        seen
    }

    pub fn is_string_form(&self) -> bool {
        self.spans.len() == 1
    }

    /// The user's own token.
    pub fn token_span(&self, span: &orm_schema::Span) -> Span {
        span.token.and_then(|at| self.spans.get(at)).copied().unwrap_or_else(Span::call_site)
    }

    /// A generated name. "Go to definition" leads to the user's token, but lints see it as the macro's.
    pub fn name(&self, name: &str, span: &orm_schema::Span) -> Ident {
        ident(name, Span::call_site().located_at(self.token_span(span)))
    }

    /// The name of a generated type, where it is used.
    pub fn type_name(&self, name: &str, suffix: &str) -> Ident {
        ident(&(naming::rust_type(name) + suffix), Span::call_site())
    }

    pub fn field_name(&self, field: &Field) -> Ident {
        self.name(&field.rust_name(), &field.span)
    }

    /// A name from outside the block. Every use points at its `extern` line, so a missing import is one error.
    pub fn extern_name(&self, name: &str) -> Ident {
        let span = self.externs.get(name).map_or_else(Span::call_site, |span| self.token_span(span));
        ident(&naming::rust_type(name), span)
    }

    /// The alias through which generated code stores an `extern` type, so that a missing `Field` impl is one error.
    pub fn checked_name(&self, name: &str) -> Ident {
        self.type_name(name, "Checked__")
    }

    /// The struct of an entity of this block or another.
    pub fn record_name(&self, name: &str) -> Ident {
        if self.entity(name).is_some() { self.type_name(name, "") } else { self.extern_name(name) }
    }
}

fn embedded_in(entity: &Entity) -> impl Iterator<Item = &str> {
    entity.id().into_iter().chain(entity.record_fields()).filter_map(|field| match field.ty.innermost() {
        Type::Embedded(name) => Some(name.as_str()),
        _ => None,
    })
}

fn keys_in(entity: &Entity) -> impl Iterator<Item = &str> {
    entity.id().into_iter().chain(entity.record_fields()).filter_map(|field| match field.ty.innermost() {
        Type::Key(name) => Some(name.as_str()),
        _ => None,
    })
}

/// The parser has checked that `name` is an identifier.
fn ident(name: &str, span: Span) -> Ident {
    name.strip_prefix("r#").map_or_else(|| Ident::new(name, span), |keyword| Ident::new_raw(keyword, span))
}

/// The schema's doc comment for something at `span`, or else `fallback`.
pub(super) fn docs(lines: &[String], span: &orm_schema::Span, fallback: impl FnOnce() -> String) -> TokenStream {
    let text = if lines.iter().all(|line| line.trim().is_empty()) {
        fallback()
    } else if span.path().is_some() {
        lines.iter().map(|line| as_plain_text(line)).collect::<Vec<_>>().join("\n")
    } else {
        lines.join("\n")
    };
    quote!(#[doc = #text])
}

/// An included file's comments are Haddock, not Markdown: rustdoc must find no link, tag or test in them.
fn as_plain_text(line: &str) -> String {
    let escaped = line.trim().replace('[', "\\[").replace('<', "\\<").replace("://", "\\://");
    escaped.replace("```", "\\`\\`\\`").replace("~~~", "\\~\\~\\~")
}

/// The Rust names of `fields`, for a doc comment.
pub(super) fn listed(fields: &[&Field]) -> String {
    fields.iter().map(|field| format!("`{}`", field.rust_name())).collect::<Vec<_>>().join(", ")
}
