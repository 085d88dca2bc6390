//! The second stage: blocks of lines to a model. A line with an error is left out, or gets a stand-in.

mod constraint;
mod declaration;
mod entity;
mod enumeration;
mod field;
mod index;
mod type_syntax;
mod types;

pub use field::{OBSOLETE, WORDS as FIELD_WORDS, action};
pub use index::is_quoted_attribute;
pub use types::{APPLIED, BACKEND_KEY, BUILTIN};

use crate::diagnostic::Report;
use crate::limits::MAX_NAME;
use crate::read::{Block, KEYWORDS, Word};
use crate::{Diagnostic, Model, Naming, Span, naming};
use types::{Declared, Scope};

/// What every line is built with.
struct Builder<'a> {
    naming: Naming,
    scope: Scope,
    report: &'a mut Report,
}

pub fn build(blocks: &[Block], report: &mut Report) -> Model {
    let mut builder = Builder { naming: Naming::default(), scope: Scope::default(), report };
    // Every name is declared before any is used, since the order of a schema means nothing.
    let mut declarations = declaration::Declarations::default();
    let mut entities = Vec::new();
    for block in blocks {
        if KEYWORDS.contains(&block.head.first.text.as_str()) {
            declarations.read(block, &mut builder);
        } else if let Some(name) = builder.declare_entity(&block.head.first) {
            entities.push((name, block));
        }
    }
    let mut model = declarations.finish(&mut builder);
    model.entities = entities.into_iter().map(|(name, block)| builder.entity(name, block)).collect();
    builder.scope.finish(builder.report);
    model
}

impl Builder<'_> {
    fn declare_entity<'w>(&mut self, word: &'w Word) -> Option<&'w str> {
        let name = word.text.strip_prefix('+').unwrap_or(&word.text);
        if naming::is_field_name(name) {
            let error = Diagnostic::error(&word.span, format!("expected an entity, found `{name}`"))
                .help("an entity's name starts with a capital letter, and its fields are indented under it");
            self.report.suggest(error, name, KEYWORDS);
            return None;
        }
        let valid = self.check_name(name, naming::is_type_name, "an entity", &word.span);
        (valid && self.scope.declare(name, Declared::Entity, &word.span, self.report)).then_some(name)
    }

    /// Whether `name` passes `is_valid`; if not, reports that it cannot name `what`.
    fn check_name(&mut self, name: &str, is_valid: fn(&str) -> bool, what: &str, span: &Span) -> bool {
        let stray = name.chars().find(|&c| !unicode_ident::is_xid_continue(c) && c != '\'');
        let problem = match stray {
            _ if name.len() > MAX_NAME => format!("it is longer than {MAX_NAME} bytes"),
            _ if is_valid(name) => return true,
            Some(c) if c.is_ascii_graphic() => format!("it has a `{c}`"),
            Some(c) => format!("it has the character U+{:04X}", u32::from(c)),
            None if is_valid("A") => "it must start with a capital letter".into(),
            None => "it must start with a lower-case letter".into(),
        };
        self.report.error(span, format!("`{name}` cannot name {what}: {problem}"));
        false
    }

    /// The value of an attribute, unless it is empty or no database would take it.
    fn value(&mut self, word: &Word) -> Option<String> {
        let (key, value) = word.attribute()?;
        let is_sql = matches!(key, "default" | "generated" | "where" | "with" | "sqltype");
        if value.is_empty() || (is_sql && value.trim().is_empty()) {
            let error = Diagnostic::error(&word.span, format!("`{key}=` has no value"));
            self.report.add(error.help("write it right after the `=`"));
        } else if value.contains('\0') {
            self.report.error(&word.span, format!("the value of `{key}=` has a NUL character"));
        } else if !is_sql && value.len() > MAX_NAME {
            self.report.error(&word.span, format!("the value of `{key}=` is longer than {MAX_NAME} bytes"));
        } else {
            return Some(value.into());
        }
        None
    }

    /// Warns that `word` means nothing on `owner`. In `known`, an attribute that takes a value ends in `=`.
    fn unknown_attribute<S: AsRef<str>>(&mut self, word: &Word, owner: &str, known: impl IntoIterator<Item = S>) {
        let name = word.text.split_inclusive('=').next().unwrap_or_default();
        let warning = Diagnostic::warning(&word.span, format!("unknown attribute `{name}` on `{owner}` is ignored"));
        self.report.suggest(warning, name, known);
    }
}

pub fn declared_twice(what: &str, span: &Span, first: &Span) -> Diagnostic {
    Diagnostic::error(span, format!("{what} is declared twice")).see_also("the first", first)
}
