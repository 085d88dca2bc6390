//! An entity's line and the sorting of its members.

use std::collections::{HashMap, HashSet};

use super::field::{WORDS, action, field_name};
use super::{Builder, declared_twice};
use crate::limits::MAX_FIELDS;
use crate::read::{Block, Line};
use crate::{Diagnostic, Entity, Field, Key, naming};

/// An entity under construction, with its fields indexed.
pub struct Draft {
    pub entity: Entity,
    positions: HashMap<String, usize>,
    /// Fields that were left out after an error. Mentioning one is not a further error.
    pub failed: HashSet<String>,
    /// Fields that take NULL by their type alone, as a `Checkmark` does, and not by an attribute.
    pub nullable_by_type: HashSet<String>,
    /// An `Id` or `Primary` line has been read.
    pub has_key_line: bool,
}

impl Draft {
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.positions.get(name).and_then(|at| self.entity.fields.get(*at))
    }
}

impl Builder<'_> {
    pub(super) fn entity(&mut self, name: &str, block: &Block) -> Entity {
        let entity = self.entity_line(name, &block.head);
        let mut draft = Draft {
            entity,
            positions: HashMap::new(),
            failed: HashSet::new(),
            nullable_by_type: HashSet::new(),
            has_key_line: false,
        };
        // Constraints wait until every field is known, and all of them until the key is.
        let (mut primaries, mut constraints) = (Vec::new(), Vec::new());
        let mut rust_names = HashMap::new();
        let mut members = block.members.iter().peekable();
        while let Some(line) = members.next() {
            match line.first.text.as_str() {
                "deriving" => draft.entity.deriving.extend(classes(line)),
                "Id" => {
                    let id = self.id(name, line);
                    if self.claim_key(&mut draft, line) {
                        draft.entity.key = Key::id(id);
                    }
                }
                "Primary" => primaries.push(line),
                word if is_wrapped_attribute(line) => {
                    let message = format!("`{word}` is on a line of its own, where it has no effect");
                    self.report.add(
                        Diagnostic::slip(&line.first.span, message)
                            .help("a member cannot continue on the next line; join the two"),
                    );
                }
                word if naming::is_type_name(word) && line.rest.is_empty() && !line.broken => {
                    let inside: Vec<&Line> =
                        std::iter::from_fn(|| members.next_if(|next| next.indent > line.indent)).collect();
                    self.extra_block(name, line, &inside);
                }
                word if word.starts_with(|c: char| c == '@' || c.is_uppercase()) => constraints.push(line),
                word if !line.broken && is_skipped_by_persistent(line) => {
                    let message = format!("`{word}` cannot name a field: it must start with a lower-case letter");
                    self.report.add(Diagnostic::slip(&line.first.span, message).help("the line has no effect"));
                }
                _ if line.rest.is_empty() && !line.broken => self.warn_of_missing_type(name, line),
                _ => self.add_field(&mut draft, line, &mut rust_names),
            }
        }
        for line in primaries {
            self.primary(&mut draft, line);
        }
        self.check_id_field(&mut draft);
        for line in constraints.into_iter().filter(|line| !line.broken) {
            self.constraint(&mut draft, line);
        }
        let mut seen = HashSet::new();
        draft.entity.deriving.retain(|class| seen.insert(class.clone()));
        draft.entity
    }

    fn entity_line(&mut self, name: &str, line: &Line) -> Entity {
        let mut entity = Entity::new(name, self.naming.sql_name(name));
        (entity.span, entity.docs, entity.sum) =
            (line.first.span.clone(), line.docs.clone(), line.first.text.starts_with('+'));
        if let Key::Id(id) = &mut entity.key {
            (id.span, id.type_span) = (entity.span.clone(), entity.span.clone());
        }
        let mut has_field = false;
        for (at, word) in line.rest.iter().enumerate() {
            match word.attribute() {
                Some(("sql", _)) => entity.table = self.value(word).unwrap_or(entity.table),
                Some(("was", _)) => entity.was = self.value(word),
                Some(("schema", _)) => entity.schema = self.value(word),
                None if word.text == "!force" => {}
                None if word.text == "!nokey" => entity.key = Key::None,
                None if word.text == "json" => entity.json = true,
                None if word.text == "!no-migrate" => entity.no_migrate = true,
                _ if has_field => {}
                None if line.rest.get(at + 1).is_some_and(|next| crate::Scalar::from_name(&next.text).is_some()) => {
                    let message =
                        format!("the field `{}` is on the line of its entity, where it has no effect", word.text);
                    let help = format!("each field goes on a line of its own, indented under `{name}`");
                    self.report.add(Diagnostic::slip(&word.span, message).help(help));
                    has_field = true;
                }
                _ => self.unknown_attribute(word, name, ["json", "sql=", "schema=", "was=", "!no-migrate", "!nokey"]),
            }
        }
        self.warn_of_dotted_table(&entity, line);
        entity
    }

    fn warn_of_dotted_table(&mut self, entity: &Entity, line: &Line) {
        let Entity { name, table, .. } = entity;
        let Some((qualifier, rest)) = table.split_once('.') else { return };
        let given = line.rest.iter().rfind(|word| matches!(word.attribute(), Some(("sql", _))));
        if let Some(word) = given.filter(|_| line.rest.iter().all(|word| word.text != "!force")) {
            let message = format!(
                "the dot is part of the name: the table of `{name}` is called `{table}`, and is not in a schema or database `{qualifier}`"
            );
            let help = format!(
                "for a PostgreSQL schema, write `schema={qualifier} sql={rest}`; if the name does have a dot, add `!force` to this line"
            );
            self.report.add(Diagnostic::misleading(&word.span, message).help(help));
        }
    }

    /// Persistent skips such a line, so real files have them.
    fn warn_of_missing_type(&mut self, entity: &str, line: &Line) {
        let name = field_name(&line.first);
        let message = format!("the field `{entity}.{name}` has no type, so the line is ignored");
        let help = format!("write one after the name, as in `{name} Text`");
        self.report.add(Diagnostic::warning(&line.first.span, message).help(help));
    }

    fn add_field(&mut self, draft: &mut Draft, line: &Line, rust_names: &mut HashMap<String, usize>) {
        let entity = &mut draft.entity;
        let Some(field) = self.field(&entity.name, entity.sum, line) else {
            draft.failed.insert(field_name(&line.first).into());
            return;
        };
        let error = match rust_names.get(&field.rust_name()).and_then(|at| entity.fields.get(*at)) {
            Some(first) if first.name == field.name => {
                declared_twice(&format!("the field `{}.{}`", entity.name, field.name), &field.span, &first.span)
            }
            Some(first) => {
                let message = format!(
                    "the fields `{}` and `{}` are both `{}` in Rust",
                    first.name,
                    field.name,
                    field.rust_name()
                );
                Diagnostic::error(&field.span, message).help("rename one, and keep its column with `sql=`")
            }
            None if entity.fields.len() == MAX_FIELDS => {
                Diagnostic::error(&field.span, format!("`{}` has more than {MAX_FIELDS} fields", entity.name))
            }
            None => {
                rust_names.insert(field.rust_name(), entity.fields.len());
                draft.positions.insert(field.name.clone(), entity.fields.len());
                if field.is_nullable()
                    && !line.rest.iter().any(|word| matches!(word.text.as_str(), "Maybe" | "nullable"))
                {
                    draft.nullable_by_type.insert(field.name.clone());
                }
                return entity.fields.push(field);
            }
        };
        self.report.add(error);
        draft.failed.insert(field.name);
    }

    /// Whether `line` is the entity's first `Id` or `Primary` line.
    pub(super) fn claim_key(&mut self, draft: &mut Draft, line: &Line) -> bool {
        if draft.entity.key == Key::None {
            let message = format!("`{}` is `!nokey`, so it takes no `{}` line", draft.entity.name, line.first.text);
            self.report.add(Diagnostic::error(&line.first.span, message).help("remove one of the two"));
            return false;
        }
        if draft.has_key_line {
            let error = Diagnostic::error(&line.first.span, format!("`{}` has a key already", draft.entity.name));
            self.report.add(error.help("an entity has one `Id` line or one `Primary` line"));
        }
        !std::mem::replace(&mut draft.has_key_line, true)
    }

    /// A field called `id` cannot stand beside the key column of that name.
    fn check_id_field(&mut self, draft: &mut Draft) {
        let Some(at) = draft
            .entity
            .fields
            .iter()
            .position(|field| field.rust_name() == "id")
            .filter(|_| draft.entity.id().is_some())
        else {
            return;
        };
        let field = draft.entity.fields.remove(at);
        let error = Diagnostic::error(&field.span, format!("`{}` has a key called `id` already", draft.entity.name));
        self.report
            .add(error.help(format!("remove this field, or make it the key with the line `Primary {}`", field.name)));
        draft.positions = draft.entity.fields.iter().enumerate().map(|(at, field)| (field.name.clone(), at)).collect();
        draft.failed.insert(field.name);
    }

    /// Persistent keeps such blocks for other tools. They are ignored, so one that looks like a slip gets a warning.
    fn extra_block(&mut self, entity: &str, line: &Line, inside: &[&Line]) {
        let name = &line.first.text;
        let has_fields = inside.iter().any(|line| line.rest.first().is_some_and(|ty| self.scope.knows(&ty.text)));
        if inside.is_empty() || has_fields {
            let warning = Diagnostic::warning(
                &line.first.span,
                format!("`{name}` opens an extra block of `{entity}`, which is ignored"),
            );
            self.report.add(
                warning
                    .help(format!("an entity starts in the same column as `{entity}`, and a unique lists its fields")),
            );
        }
    }
}

fn is_wrapped_attribute(line: &Line) -> bool {
    let word = line.first.text.as_str();
    let alone = line.rest.first().is_none_or(|next| next.attribute().is_some());
    line.first.attribute().is_some() || action(word).is_some() || (alone && (WORDS.contains(&word) || word == "!force"))
}

/// Whether the line starts with something other than a letter, as `_old Int` and `{- note -}` do.
fn is_skipped_by_persistent(line: &Line) -> bool {
    field_name(&line.first).starts_with(|c: char| c.is_ascii() && !c.is_ascii_alphabetic())
}

/// The classes of `deriving Eq Show`, or of Haskell's own `deriving stock (Eq, Show)`.
fn classes(line: &Line) -> impl Iterator<Item = String> {
    let names = line.rest.iter().flat_map(|word| word.text.split([',', ' ']));
    names.filter(|name| name.split('.').all(naming::is_type_name)).map(String::from)
}
