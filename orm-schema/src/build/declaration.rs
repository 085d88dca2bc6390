//! The `naming`, `enum`, `type` and `extern` lines.

use std::collections::HashMap;

use super::types::{Declared, Site};
use super::{Builder, declared_twice, type_syntax};
use crate::naming::is_type_name;
use crate::read::{Block, Line, Word};
use crate::{Diagnostic, Enum, ExternEntity, ExternType, Model, Naming, Scalar, Span, Type, Variant};

#[derive(Default)]
pub struct Declarations {
    model: Model,
    naming_span: Option<Span>,
    aliases: Vec<String>,
    /// Each `extern` type's name and the text of its stored type.
    externs: Vec<(String, String, Span)>,
}

impl Declarations {
    pub fn read(&mut self, block: &Block, builder: &mut Builder) {
        let line = &block.head;
        let keyword = line.first.text.as_str();
        if keyword == "enum" {
            return self.model.enums.extend(builder.enumeration(block));
        }
        block.expect_no_members(builder.report);
        match (keyword, line.rest.as_slice()) {
            _ if line.broken => {}
            ("naming", _) => self.naming(line, builder),
            ("extern", [name]) if name.attribute().is_none() => {
                if builder.check_name(&name.text, is_type_name, "an entity", &name.span)
                    && builder.scope.declare(&name.text, Declared::Entity, &name.span, builder.report)
                {
                    self.model.extern_entities.push(ExternEntity { name: name.text.clone(), span: name.span.clone() });
                }
            }
            _ => self.equation(line, builder),
        }
    }

    fn naming(&mut self, line: &Line, builder: &mut Builder) {
        let naming = match line.rest.as_slice() {
            [word] if word.text == "lowerCase" => Naming::LowerCase,
            [word] if word.text == "upperCase" => Naming::UpperCase,
            rest => {
                let span = &rest.first().unwrap_or(&line.first).span;
                return builder.report.error(span, "expected `naming lowerCase` or `naming upperCase`");
            }
        };
        match &self.naming_span {
            Some(first) if naming != builder.naming => {
                let error =
                    Diagnostic::error(&line.first.span, "a schema has one naming, and another line says otherwise");
                builder.report.add(error.see_also("that line", first));
            }
            _ => (builder.naming, self.naming_span) = (naming, Some(line.first.span.clone())),
        }
    }

    /// `type Name = Type` or `extern Name = Type`.
    fn equation(&mut self, line: &Line, builder: &mut Builder) {
        let keyword = &line.first.text;
        let text = line.rest.iter().map(with_parentheses).collect::<Vec<_>>().join(" ");
        let span = &line.rest.first().unwrap_or(&line.first).span;
        let sides = text.split_once('=').and_then(|(left, right)| {
            // Type variables may follow the name, as in Haskell; arguments never change how a type is stored.
            let mut left = left.split_whitespace();
            left.next().filter(|_| left.all(crate::naming::is_field_name)).map(|name| (name, right.trim()))
        });
        let Some((name, right)) = sides else {
            return builder.report.error(span, format!("expected a name and a type, as in `{keyword} Slug = Text`"));
        };
        if !builder.check_name(name, |name| name.split('.').all(is_type_name), "a type", span) {
            return;
        }
        if keyword == "extern" {
            let last = name.rsplit('.').next().unwrap_or(name);
            if builder.scope.declare(last, Declared::Extern(last.into()), span, builder.report) {
                self.externs.push((last.into(), right.into(), span.clone()));
            }
            return;
        }
        let declared = type_syntax::parse(right).map(Declared::Alias).unwrap_or_else(|problem| {
            builder.report.error(span, format!("the type `{name}` cannot be used: {problem}"));
            Declared::Resolved(Scalar::Text.into())
        });
        if builder.scope.declare(name, declared, span, builder.report) {
            self.aliases.push(name.into());
        }
    }

    /// Resolves the right-hand sides, now that every name is declared.
    pub fn finish(mut self, builder: &mut Builder) -> Model {
        for name in &self.aliases {
            // Only an alias in the middle of being resolved gives an error here, and none is.
            let _ = builder.scope.alias(name, 0, builder.report);
        }
        for (name, stored, span) in self.externs {
            let site = Site { span: &span, owner: &name, likely: None };
            // In `extern UUID = UUID`, the right side can only be the built-in type.
            let builtin = Scalar::from_name(&stored).filter(|_| stored == name).map(Type::Scalar);
            let stored = match builtin.unwrap_or_else(|| builder.scope.resolve(&stored, &site, builder.report)) {
                Type::Scalar(scalar) => scalar,
                Type::Json(_) => Scalar::Value,
                _ => {
                    let error = Diagnostic::error(&span, format!("`{name}` cannot be stored as `{stored}`"));
                    builder.report.add(error.help("name a plain built-in type, such as `Text`, `Int` or `Value`"));
                    Scalar::Text
                }
            };
            self.model.extern_types.push(ExternType { name, stored, sql_type: None, span });
        }
        Model { naming: builder.naming, ..self.model }
    }
}

/// The word as it was written, if parentheses made it one.
fn with_parentheses(word: &Word) -> String {
    match (word.mark, word.attribute()) {
        (Some('('), Some((left, right))) => format!("{left}=({right})"),
        (Some('('), None) => format!("({})", word.text),
        _ => word.text.clone(),
    }
}

/// A name, `=` or `|` on an `enum` line.
struct Piece<'a> {
    text: &'a str,
    span: &'a Span,
    /// The line, if this is the first name on one of the deeper lines.
    opens: Option<&'a Line>,
}

/// Splits the words of an `enum` block further, since `=` and `|` need no spaces around them.
fn pieces(block: &Block) -> Vec<Piece<'_>> {
    let deeper = block.members.iter().map(|line| (line, Some(line)));
    let mut pieces = Vec::new();
    for (line, mut opens) in [(&block.head, None)].into_iter().chain(deeper) {
        for word in opens.map(|line| &line.first).into_iter().chain(&line.rest) {
            for part in word.text.split_inclusive(['=', '|']) {
                let (name, mark) = part.split_at(part.trim_end_matches(['=', '|']).len());
                if !name.is_empty() {
                    pieces.push(Piece { text: name, span: &word.span, opens: opens.take() });
                }
                if !mark.is_empty() {
                    pieces.push(Piece { text: mark, span: &word.span, opens: None });
                }
            }
        }
    }
    pieces
}

impl Builder<'_> {
    fn enumeration(&mut self, block: &Block) -> Option<Enum> {
        const EXPECTED: &str = "expected a name and its variants, as in `enum Role = Reader | Author`";
        let pieces = pieces(block);
        let [name, Piece { text: "=", .. }, rest @ ..] = pieces.as_slice() else {
            self.report.error(pieces.first().map_or(&block.head.first.span, |piece| piece.span), EXPECTED);
            return None;
        };
        if !self.check_name(name.text, is_type_name, "an enum", name.span) {
            return None;
        }
        let mut variants = Vec::new();
        let mut seen: HashMap<String, &Span> = HashMap::new();
        let mut after_bar = true;
        for piece in rest {
            if piece.text == "|" {
                after_bar = true;
            } else if !std::mem::take(&mut after_bar) && piece.opens.is_none() {
                let error = Diagnostic::error(piece.span, format!("expected `|` before `{}`", piece.text));
                self.report.add(
                    error
                        .help(format!("variants hold no data; for your own type, write `extern {} = Text`", name.text)),
                );
            } else if self.check_name(piece.text, is_type_name, "a variant", piece.span) {
                let docs = piece.opens.map(|line| line.docs.clone()).unwrap_or_default();
                let variant = Variant { name: piece.text.into(), sql: None, docs, span: piece.span.clone() };
                match seen.insert(variant.rust_name(), piece.span) {
                    Some(first) => self.report.add(declared_twice(
                        &format!("the variant `{}`", variant.rust_name()),
                        piece.span,
                        first,
                    )),
                    None => variants.push(variant),
                }
            }
        }
        if rest.iter().all(|piece| piece.text == "|") {
            self.report.error(name.span, EXPECTED);
        }
        let declared = if variants.is_empty() { Declared::Resolved(Scalar::Text.into()) } else { Declared::Enum };
        let usable = self.scope.declare(name.text, declared, name.span, self.report) && !variants.is_empty();
        usable.then(|| Enum {
            name: name.text.into(),
            native: None,
            schema: None,
            variants,
            docs: block.head.docs.clone(),
            span: name.span.clone(),
        })
    }
}
