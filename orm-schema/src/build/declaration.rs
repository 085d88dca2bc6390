//! The `naming`, `enum`, `type`, `extern` and `extension` lines.

use std::collections::HashSet;

use super::types::{Declared, Site};
use super::{Builder, type_syntax};
use crate::limits::MAX_NAME;
use crate::naming::is_type_name;
use crate::read::{Block, Line, Word};
use crate::{Diagnostic, Extension, ExternEntity, ExternType, Model, Naming, Scalar, Span, Type};

#[derive(Default)]
pub struct Declarations {
    model: Model,
    naming_span: Option<Span>,
    aliases: Vec<String>,
    /// Each `extern` type, and the text of its stored type, which is yet to be resolved.
    externs: Vec<(ExternType, String)>,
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
            ("extension", _) => self.extension(line, builder),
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

    fn extension(&mut self, line: &Line, builder: &mut Builder) {
        match line.rest.as_slice() {
            [Word { text, span, .. }] if (1..=MAX_NAME).contains(&text.len()) && !text.contains('\0') => {
                self.model.extensions.push(Extension { name: text.clone(), span: span.clone() });
            }
            _ => builder.report.error(&line.first.span, "expected one name, as in `extension citext`"),
        }
    }

    /// `type Name = Type` or `extern Name = Type [sqltype=t]`.
    fn equation(&mut self, line: &Line, builder: &mut Builder) {
        let keyword = &line.first.text;
        let (sql_types, words): (Vec<&Word>, Vec<&Word>) =
            line.rest.iter().partition(|word| matches!(word.attribute(), Some(("sqltype", _))));
        let text = words.into_iter().map(with_parentheses).collect::<Vec<_>>().join(" ");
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
                let sql_type = sql_types.last().and_then(|word| builder.value(word));
                let ty = ExternType { name: last.into(), stored: Scalar::Text, sql_type, span: span.clone() };
                self.externs.push((ty, right.into()));
            }
            return;
        }
        if let Some(word) = sql_types.first() {
            let error = Diagnostic::error(&word.span, format!("the alias `{name}` cannot have `sqltype=`"));
            builder.report.add(error.help("put it on each field, or on an `extern` line for a type of your own"));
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
        for (ty, stored) in self.externs {
            let ExternType { name, span, .. } = &ty;
            let site = Site { span, owner: name, likely: None };
            // In `extern UUID = UUID`, the right side can only be the built-in type.
            let builtin = Scalar::from_name(&stored).filter(|_| stored == *name).map(Type::Scalar);
            let stored = match builtin.unwrap_or_else(|| builder.scope.resolve(&stored, &site, builder.report)) {
                Type::Scalar(scalar) => scalar,
                Type::Json(_) => Scalar::Value,
                _ => {
                    let error = Diagnostic::error(span, format!("`{name}` cannot be stored as `{stored}`"));
                    builder.report.add(error.help("name a plain built-in type, such as `Text`, `Int` or `Value`"));
                    Scalar::Text
                }
            };
            self.model.extern_types.push(ExternType { stored, ..ty });
        }
        // Each of several included files may ask for the same extension.
        let mut seen = HashSet::new();
        self.model.extensions.retain(|extension| seen.insert(extension.name.clone()));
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
