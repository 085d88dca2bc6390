//! Layout from the words alone, for editors, which give a macro no positions.
//!
//! The hard case is a capitalised word followed by a name: `Tag label Text` opens an entity, while
//! `UniqueLabel label Post …` is a unique and then an entity. They are told apart by whether the entity so far has such
//! a field, and whether what follows is a type.

use std::collections::{BTreeMap, HashSet};

use super::Token;
use super::layout::Layout;
use super::words::{Kind, Word, words};
use crate::build::{APPLIED, BACKEND_KEY, FIELD_WORDS, OBSOLETE, action};
use crate::limits::MAX_FIELDS;
use crate::read::KEYWORDS;
use crate::{Naming, Scalar};

const CLASSES: [&str; 20] = [
    "Show",
    "Read",
    "Eq",
    "Ord",
    "Typeable",
    "Generic",
    "Data",
    "Enum",
    "Bounded",
    "Hashable",
    "NFData",
    "ToJSON",
    "FromJSON",
    "Debug",
    "Clone",
    "Copy",
    "PartialEq",
    "PartialOrd",
    "Hash",
    "Default",
];

/// What a run of words is.
enum Shape {
    /// A line at the margin.
    Top,
    Member,
    /// More of the line before.
    Continued,
    Skipped,
}

pub fn layout(tokens: &[Token]) -> Layout {
    let words = words(tokens);
    let mut inference = Inference::new(&words);
    let mut layout = Layout::default();
    let mut at = 0;
    while at < words.len() {
        let (shape, end) = inference.line(at);
        let end = end.clamp(at + 1, words.len());
        let mut indent = match shape {
            Shape::Top => Some(0),
            Shape::Member => Some(1),
            Shape::Continued | Shape::Skipped => None,
        };
        for word in words[at..end].iter().filter(|_| !matches!(shape, Shape::Skipped)) {
            if word.kind == Kind::Doc {
                layout.doc(&word.text, word.token);
                indent = Some(1);
                continue;
            }
            match indent.take() {
                Some(indent) => layout.new_line(indent),
                None => layout.spaces(1),
            }
            layout.push(&word.text, word.token);
        }
        at = end;
    }
    layout
}

struct Inference<'a> {
    words: &'a [Word],
    /// The names after `enum`, `type` and `extern`.
    declared: HashSet<&'a str>,
    /// The names that appear with `Id` after them, and so are entities.
    keyed: HashSet<&'a str>,
    counts: BTreeMap<&'a str, usize>,
    has_include: bool,
    /// The fields of the current entity so far; `None` outside an entity.
    fields: Option<HashSet<&'a str>>,
}

impl<'a> Inference<'a> {
    fn new(words: &'a [Word]) -> Self {
        let has_include = words.windows(2).any(|pair| pair[0].text == "include" && pair[1].text.starts_with('"'));
        let (declared, keyed, counts) = Default::default();
        let mut inference = Inference { words, declared, keyed, counts, has_include, fields: None };
        for (at, word) in words.iter().enumerate() {
            if inference.equals_sign(at).is_some() {
                inference.declared.insert(inference.text(at + 1));
            }
            if matches!(word.kind, Kind::Upper | Kind::Group) {
                inference
                    .keyed
                    .extend(word.text.split(['(', ')', '[', ']', ' ']).filter_map(|name| name.strip_suffix("Id")));
                *inference.counts.entry(&word.text).or_default() += 1;
            }
        }
        inference
    }

    fn text(&self, at: usize) -> &'a str {
        self.words.get(at).filter(|word| word.kind != Kind::Doc).map_or("", |word| &word.text)
    }

    fn is(&self, at: usize, kind: Kind) -> bool {
        self.words.get(at).is_some_and(|word| word.kind == kind)
    }

    /// The first place from `at` where `goes_on` fails.
    fn run(&self, at: usize, goes_on: impl Fn(usize) -> bool) -> usize {
        (at..self.words.len()).find(|at| !goes_on(*at)).unwrap_or(self.words.len())
    }

    /// Where the `=` is, if `enum X =`, `type X =` or `extern X =` starts here.
    fn equals_sign(&self, at: usize) -> Option<usize> {
        if !matches!(self.text(at), "enum" | "type" | "extern") || !self.is(at + 1, Kind::Upper) {
            return None;
        }
        let is_enum = self.text(at) == "enum";
        let sign = self.run(at + 2, |at| {
            (self.is(at, Kind::Lower) && self.text(at).len() == 1) || (is_enum && self.is(at, Kind::Attribute))
        });
        (self.text(sign) == "=").then_some(sign)
    }

    /// The end of the declaration that starts here, if one does.
    fn declaration(&self, at: usize) -> Option<usize> {
        let Some(sign) = self.equals_sign(at) else {
            let is_one = match self.text(at) {
                "include" => self.text(at + 1).starts_with('"'),
                "naming" => self.is(at + 1, Kind::Lower),
                // A field of that name, in a list of fields or still without its type.
                "extension" if self.has_field(at) && (self.has_field(at + 1) || self.text(at + 1).starts_with('"')) => {
                    false
                }
                "extension" if self.fields.is_some() && self.starts_field(at + 1) => false,
                "extension" => {
                    (self.is(at + 1, Kind::Lower)
                        && self.text(at + 1) != "deriving"
                        && !KEYWORDS.contains(&self.text(at + 1)))
                        || self.text(at + 1).starts_with('"')
                }
                "extern" => self.is(at + 1, Kind::Upper) && !self.is_type(at + 1),
                _ => false,
            };
            return is_one.then_some(at + 2);
        };
        if self.text(at) != "enum" {
            let example = APPLIED.iter().find(|(head, _)| *head == self.text(sign + 1));
            let end = sign + 2 + example.map_or(0, |(_, example)| example.matches(' ').count());
            return Some(self.run(end, |at| self.is(at, Kind::Attribute)));
        }
        let mut end = sign + 1;
        loop {
            let variant = self.run(end, |at| self.is(at, Kind::Doc) || self.text(at) == "|");
            let has_bar = (end..variant).any(|at| self.text(at) == "|");
            if !self.is(variant, Kind::Upper) || !(has_bar || end == sign + 1) {
                return Some(end);
            }
            end = self.run(variant + 1, |at| self.is(at, Kind::Attribute));
        }
    }

    /// Whether the word can only be a type. An embedded entity is not counted: its name may open it instead.
    fn is_type(&self, at: usize) -> bool {
        let text = self.text(at);
        // A unique may end in `Id` too, and then a field of the entity follows it.
        let is_key = text.len() > 2 && text.ends_with("Id") && (self.is_key(at) || !self.has_field(at + 1));
        self.is(at, Kind::Group)
            || self.is(at, Kind::Upper)
                && (text.contains('.')
                    || Scalar::from_name(text).is_some()
                    || text == BACKEND_KEY
                    || self.declared.contains(text)
                    || is_key)
    }

    /// Whether the word is a field that the current entity has already, which no new line of it can start with.
    fn lists_fields(&self, at: usize) -> bool {
        self.has_field(at) && self.declaration(at).is_none()
    }

    fn has_field(&self, at: usize) -> bool {
        self.fields.as_ref().is_some_and(|fields| fields.contains(self.text(at)))
    }

    /// Whether the word opens an entity, going by how its name is used elsewhere.
    fn is_surely_entity(&self, at: usize) -> bool {
        let text = self.text(at);
        self.is(at, Kind::Upper)
            && !self.declared.contains(text)
            && Scalar::from_name(text).is_none()
            && ((self.keyed.contains(text) && self.counts.get(text) == Some(&1))
                || (self.text(at + 1) == "json" && !self.is_type(at + 2)))
    }

    fn starts_field(&self, at: usize) -> bool {
        (self.is(at, Kind::Lower) || self.is(at, Kind::Marked)) && self.is_type(at + 1)
    }

    /// The end of a list of field names.
    fn field_list(&self, at: usize) -> usize {
        self.run(at, |at| {
            self.is(at, Kind::Lower)
                && self.text(at) != "deriving"
                && self.declaration(at).is_none()
                && (self.lists_fields(at) || !self.is_type(at + 1))
        })
    }

    /// The end of the attributes that start here.
    fn attributes(&self, at: usize, plain: impl Fn(usize) -> bool) -> usize {
        self.run(at, |at| {
            self.is(at, Kind::Attribute) || !self.starts_field(at) && (self.is(at, Kind::Marked) || plain(at))
        })
    }

    fn is_field_attribute(&self, at: usize) -> bool {
        let text = self.text(at);
        let is_obsolete = OBSOLETE.contains(&text) && !self.keyed.contains(text) && self.text(at + 1) != "json";
        let is_action = action(text).is_some() || text.starts_with("onDelete") || text.starts_with("onUpdate");
        FIELD_WORDS.contains(&text) || is_obsolete || is_action
    }

    /// The shape and the end of the line that starts here.
    fn line(&mut self, at: usize) -> (Shape, usize) {
        if let Some(end) = self.declaration(at) {
            self.fields = None;
            return (Shape::Top, end);
        }
        let text = self.text(at);
        let none = |_| false;
        let end = match text {
            _ if self.is(at, Kind::Doc) => return (Shape::Continued, at + 1),
            "--" | "#" => return (Shape::Skipped, self.comment(at)),
            _ if text.starts_with('+') || (self.fields.is_none() && self.is(at, Kind::Upper)) => {
                return self.entity(at);
            }
            _ if self.fields.is_none() => return (Shape::Skipped, at + 1),
            "deriving" => self.classes(at + 1),
            "Id" => self.attributes(at + 1 + usize::from(self.is_type(at + 1) || self.is_id_type(at + 1)), |at| {
                self.text(at) == BACKEND_KEY
            }),
            "Primary" => self.attributes(self.field_list(at + 1), none),
            "@index" => self.index(at + 1),
            "Unique" if self.is(at + 1, Kind::Upper) => self.attributes(self.field_list(at + 2), none),
            "Foreign" => self.attributes(self.foreign(at), none),
            "@check" if self.text(at + 2).starts_with(['"', '(']) => at + 3,
            _ if self.is_half_typed(at) => return (Shape::Skipped, at + 1),
            _ if self.is(at, Kind::Upper) => return self.capitalised(at),
            _ if self.is(at, Kind::Lower) || self.is(at, Kind::Marked) => return self.field(at),
            _ => return (Shape::Skipped, at + 1),
        };
        (Shape::Member, end)
    }

    /// The end of a `deriving` line. Its first word may be any class; the rest must be usual ones.
    fn classes(&self, first: usize) -> usize {
        self.run(first, |at| {
            let is_class = CLASSES.contains(&self.text(at));
            (is_class || (at == first && (self.is(at, Kind::Upper) || self.is(at, Kind::Group))))
                && !self.is_surely_entity(at)
        })
    }

    /// Whether the word after `Id` is a type that an included file declares.
    fn is_id_type(&self, at: usize) -> bool {
        self.is(at, Kind::Upper) && self.is(at + 1, Kind::Attribute) && !self.is_surely_entity(at)
    }

    fn entity(&mut self, at: usize) -> (Shape, usize) {
        self.fields = Some(HashSet::new());
        // In `A B sql=app_a`, the table is named after `A`, so `B` is a stray word and not the next entity.
        let is_table_of = |name: usize| self.text(at + 2).ends_with(&Naming::LowerCase.sql_name(self.text(name)));
        let stray = self.is(at + 1, Kind::Upper)
            && self.text(at + 2).starts_with("sql=")
            && is_table_of(at)
            && !is_table_of(at + 1);
        (Shape::Top, self.attributes(at + 1 + usize::from(stray), |at| self.text(at) == "json"))
    }

    fn field(&mut self, at: usize) -> (Shape, usize) {
        let typed = self.is_type(at + 1)
            || (self.is(at + 1, Kind::Upper)
                && !self.is_surely_entity(at + 1)
                && !self.opens_member(at + 1)
                && !self.is_next_entity(at + 1));
        if !typed {
            // A field that is still being typed, or an attribute that we do not know.
            return (Shape::Skipped, self.attributes(at + 1, |_| false));
        }
        let name = self.text(at).trim_start_matches(['!', '~']);
        self.fields.get_or_insert_default().insert(name);
        (Shape::Member, self.attributes(at + 2, |at| self.is_field_attribute(at)))
    }

    /// Whether a word in the place of a type opens the next entity, since the field before it has no type yet.
    fn is_next_entity(&self, at: usize) -> bool {
        let text = self.text(at);
        let built_in = Scalar::ALL.iter().map(|scalar| scalar.name()).chain(Scalar::SYNONYMS.iter().map(|pair| pair.0));
        // Names that start with `text` sort right after it.
        let used = self.counts.range(text..).take(2).map(|(name, _)| *name);
        let mut names = built_in.chain(used).filter(|name| *name != text);
        // An included file may declare any type, an embedded entity is named twice, and a type may be half typed.
        !self.has_include
            && self.counts.get(text) == Some(&1)
            && self.starts_field(at + 1)
            && !text.ends_with('I')
            && !names.any(|name| name.starts_with(text))
    }

    /// Whether the word is the start of one of the language's own, which must not be taken for a new entity.
    fn is_half_typed(&self, at: usize) -> bool {
        let text = self.text(at);
        let is_action = ["OnDelete", "OnUpdate"].iter().any(|event| event.starts_with(text) || text.starts_with(event));
        let is_keyword = ["Maybe", "Unique", "Primary", "Foreign"].iter().any(|keyword| keyword.starts_with(text));
        let has_doc = at > 0 && self.is(at - 1, Kind::Doc);
        (is_action || is_keyword) && !has_doc && !self.keyed.contains(text) && self.text(at + 1) != "json"
    }

    fn opens_member(&self, at: usize) -> bool {
        let text = self.text(at);
        matches!(text, "Id" | "Primary" | "Foreign")
            || text.starts_with("Unique") && (text == "Unique" || self.lists_fields(at + 1))
    }

    /// A unique, an extra block or an entity.
    fn capitalised(&mut self, at: usize) -> (Shape, usize) {
        if matches!(self.text(at + 2), "AFTER" | "BEFORE" | "INSTEAD") {
            let is_sql = |at| self.is(at, Kind::Upper) && !self.text(at).contains(char::is_lowercase);
            return (Shape::Skipped, self.run(at + 1, |at| is_sql(at) || (self.is(at, Kind::Lower) && is_sql(at + 1))));
        }
        let is_unique = if self.text(at).starts_with("Unique") {
            // With no fields after it, it is still being typed, unless it is named after no field at all.
            let named = self.text(at).trim_start_matches("Unique").to_lowercase();
            let is_named_after = |field: &&str| field.to_lowercase().starts_with(&named);
            self.field_list(at + 1) > at + 1 || self.fields.iter().flatten().take(MAX_FIELDS).any(is_named_after)
        } else {
            self.lists_fields(at + 1) && !self.is_type(at + 2)
        };
        if is_unique && (self.text(at).starts_with("Unique") || !self.is_surely_entity(at)) {
            (Shape::Member, self.attributes(self.field_list(at + 1), |_| false))
        } else {
            self.entity(at)
        }
    }

    /// Whether the word is the key of an entity whose name appears in the schema.
    fn is_key(&self, at: usize) -> bool {
        self.text(at).strip_suffix("Id").is_some_and(|entity| self.counts.contains_key(entity))
    }

    /// The end of an `@index` line, where fields may follow quoted SQL.
    fn index(&self, mut at: usize) -> usize {
        loop {
            let end = self.attributes(self.field_list(at), |at| self.text(at).starts_with('"'));
            if end == at || !self.text(end - 1).starts_with('"') {
                return end;
            }
            at = end;
        }
    }

    fn foreign(&self, at: usize) -> usize {
        let fields = self.run(at + 2, |at| action(self.text(at)).is_some()) + 1;
        let end = self.field_list(fields);
        if self.text(end) == "References" { end + 1 + end.saturating_sub(fields) } else { end }
    }

    /// Nothing marks the end of a `--` comment, so it is taken to run up to what is plainly schema again.
    fn comment(&self, at: usize) -> usize {
        self.run(at + 1, |at| {
            let first_field = at + 1 + usize::from(self.text(at + 1) == "json");
            let is_entity = self.is(at, Kind::Upper) && self.starts_field(first_field) || self.is_surely_entity(at);
            let is_member = self.starts_field(at)
                || self.opens_member(at)
                || matches!(self.text(at), "deriving" | "@index" | "@check");
            !(is_entity || is_member || self.is(at, Kind::Doc) || self.declaration(at).is_some())
        })
    }
}
