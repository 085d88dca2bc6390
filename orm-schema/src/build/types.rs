//! What the names in a type stand for.

use std::collections::HashMap;

use super::type_syntax::{self, TypeExpr};
use crate::diagnostic::Report;
use crate::limits::{MAX_DEPTH, MAX_NAME};
use crate::naming::{is_type_name, rust_type};
use crate::{Diagnostic, Scalar, Span, Type};

/// The qualifier that reaches a built-in type when the schema declares the same name.
pub const BUILTIN: &str = "Builtin";

/// The built-in types that take arguments, with how each is written.
pub const APPLIED: [(&str, &str); 9] = [
    ("Maybe", "(Maybe Int)"),
    ("Key", "(Key User)"),
    ("Set", "(Set Text)"),
    ("Vector", "(Vector Int)"),
    ("Map", "(Map Text Int)"),
    ("IntMap", "(IntMap Text)"),
    ("Json", "(Json Settings)"),
    ("Array", "(Array Text)"),
    ("Range", "(Range Int)"),
];

/// Persistent's name for the usual integer key.
pub const BACKEND_KEY: &str = "SqlBackendKey";

/// What a declared name is.
#[derive(Clone)]
pub enum Declared {
    Entity,
    Enum,
    /// The user's type, under its unqualified name.
    Extern(String),
    Alias(TypeExpr),
    /// An alias that is being resolved, so that meeting it again is a cycle.
    Resolving,
    Resolved(Type),
}

/// A type that nothing declares.
struct Unknown {
    name: String,
    span: Span,
    /// What it is the type of, where first met.
    owner: String,
    uses: usize,
    likely: Option<Scalar>,
}

/// The place where a type is written.
pub struct Site<'a> {
    pub span: &'a Span,
    /// The field or declaration that has this type.
    pub owner: &'a str,
    /// How the field's attributes suggest that it is stored.
    pub likely: Option<Scalar>,
}

#[derive(Default)]
pub struct Scope {
    names: HashMap<String, (Declared, Span)>,
    unknown: Vec<Unknown>,
    unknown_at: HashMap<String, usize>,
    /// Qualified names that were taken for the key of an entity.
    qualified_keys: HashMap<String, Span>,
    /// The last type resolved had an error.
    pub gave_stand_in: bool,
}

impl Scope {
    /// Declares a name; false if it is taken.
    pub fn declare(&mut self, name: &str, declared: Declared, span: &Span, report: &mut Report) -> bool {
        if let Some((existing, first)) = self.names.get(name) {
            // Each of several included files may bring the same alias.
            if !matches!((existing, &declared), (Declared::Alias(a), Declared::Alias(b)) if a == b) {
                report.add(super::declared_twice(&format!("`{name}`"), span, first));
            }
            return false;
        }
        self.names.insert(name.into(), (declared, span.clone()));
        true
    }

    pub fn is_entity(&self, name: &str) -> bool {
        matches!(self.names.get(name), Some((Declared::Entity, _)))
    }

    pub fn entities(&self) -> impl Iterator<Item = &String> {
        self.names.keys().filter(|name| self.is_entity(name))
    }

    /// Whether `name` is a type with no arguments.
    pub fn knows(&self, name: &str) -> bool {
        self.names.contains_key(name) || Scalar::from_name(name).is_some() || self.key_of(name).is_some()
    }

    fn key_of<'a>(&self, name: &'a str) -> Option<&'a str> {
        name.strip_suffix("Id").filter(|entity| self.is_entity(entity))
    }

    /// The type that `text` stands for. After an error it is a stand-in, so that the field lives on.
    pub fn resolve(&mut self, text: &str, site: &Site, report: &mut Report) -> Type {
        self.gave_stand_in = false;
        type_syntax::parse(text).and_then(|expr| self.expression(&expr, site, 0, report)).unwrap_or_else(|problem| {
            self.gave_stand_in = true;
            report.error(site.span, format!("`{text}` cannot be the type of `{}`: {problem}", site.owner));
            Scalar::Text.into()
        })
    }

    /// Resolves an alias, once, so that its problems are reported at its own line.
    pub fn alias(&mut self, name: &str, depth: usize, report: &mut Report) -> Result<Type, String> {
        let Some((declared, span)) = self.names.get_mut(name) else { return Err("it is not declared".into()) };
        let (expr, span) = match declared {
            Declared::Resolved(ty) => return Ok(ty.clone()),
            Declared::Alias(expr) => (expr.clone(), span.clone()),
            _ => return Err(format!("`{name}` is defined in terms of itself")),
        };
        *declared = Declared::Resolving;
        let site = Site { span: &span, owner: name, likely: None };
        let ty = self.expression(&expr, &site, depth + 1, report).unwrap_or_else(|problem| {
            report.error(&span, format!("the type `{name}` cannot be used: {problem}"));
            Scalar::Text.into()
        });
        self.names.insert(name.into(), (Declared::Resolved(ty.clone()), span));
        Ok(ty)
    }

    fn expression(&mut self, expr: &TypeExpr, site: &Site, depth: usize, report: &mut Report) -> Result<Type, String> {
        if depth > MAX_DEPTH {
            return Err(type_syntax::too_deep());
        }
        let ty = match expr {
            TypeExpr::Tuple => return Err("a tuple cannot be stored; use two fields, or `(Json T)`".into()),
            TypeExpr::List(element) => Type::List(self.element(element, site, depth, report)?),
            TypeExpr::Apply(name, arguments) => self.named(name, arguments, site, depth, report)?,
        };
        // Aliases that are resolved already add their depth without recursion.
        if std::iter::successors(Some(&ty), |ty| ty.element()).count() > MAX_DEPTH {
            return Err(type_syntax::too_deep());
        }
        Ok(ty)
    }

    fn element(
        &mut self,
        expr: &TypeExpr,
        site: &Site,
        depth: usize,
        report: &mut Report,
    ) -> Result<Box<Type>, String> {
        let ty = self.expression(expr, &Site { likely: None, ..*site }, depth + 1, report)?;
        match ty.without_maybe() {
            Type::Array(_) | Type::Range(_) => Err("an `Array` or a `Range` cannot be inside a collection".into()),
            _ => Ok(Box::new(ty)),
        }
    }

    fn named(
        &mut self,
        name: &str,
        arguments: &[TypeExpr],
        site: &Site,
        depth: usize,
        report: &mut Report,
    ) -> Result<Type, String> {
        if !name.split('.').all(is_type_name) {
            let known = report.closest(name, self.candidates());
            return Err(known.map_or_else(
                || "a type's name starts with a capital letter, and has only letters and digits".into(),
                |known| format!("did you mean `{known}`?"),
            ));
        }
        let (qualifier, last) = name.rsplit_once('.').unwrap_or(("", name));
        let declared = [name, last].into_iter().find_map(|name| Some((name, &self.names.get(name)?.0)));
        match declared.filter(|_| qualifier != BUILTIN) {
            Some((_, Declared::Extern(name))) => return Ok(Type::Extern(name.clone())),
            Some((name, Declared::Alias(_) | Declared::Resolving | Declared::Resolved(_))) => {
                return self.alias(name, depth, report);
            }
            Some((_, Declared::Enum)) if arguments.is_empty() => return Ok(Type::Enum(last.into())),
            // Beside an entity called `Day`, `Time.Day` is how Haskell names the date.
            Some((_, Declared::Entity))
                if arguments.is_empty()
                    && (qualifier.is_empty() || Scalar::from_name(last).is_none() || is_ours(last)) =>
            {
                return Ok(Type::Embedded(last.into()));
            }
            _ => {}
        }
        // Haskell has none of these types, so where one is plainly not ours it is the project's own.
        let is_bare = matches!(last, "Array" | "Range") && arguments.is_empty() && site.span.is_in_models_file();
        if is_bare || (is_ours(last) && !["", BUILTIN].contains(&qualifier)) {
            return Ok(self.note_unknown(name, site).into());
        }
        if let Some(ty) = self.applied(last, arguments, site, depth, report)? {
            return Ok(ty);
        }
        if let Some((_, example)) = APPLIED.iter().find(|(head, _)| *head == last) {
            return Err(match last {
                "Maybe" => "`Maybe` comes after the type, as in `age Int Maybe`".into(),
                _ => format!("`{last}` is written with its arguments in parentheses, as in `{example}`"),
            });
        }
        if !arguments.is_empty() && self.knows(last) {
            return Err(format!("`{last}` takes no arguments"));
        }
        // No entity reaches its own key through a module: in `Plan`, `Stripe.PlanId` is Stripe's type.
        let is_own = |entity: &str| site.owner.split_once('.').is_some_and(|(owner, _)| owner == entity);
        if let Some(entity) = self.key_of(last).filter(|entity| qualifier.is_empty() || !is_own(entity)) {
            if !qualifier.is_empty() {
                self.qualified_keys.entry(name.into()).or_insert_with(|| site.span.clone());
            }
            return Ok(Type::Key(entity.into()));
        }
        let builtin = Scalar::from_name(last).or((last == BACKEND_KEY).then_some(Scalar::Int));
        Ok(builtin.unwrap_or_else(|| self.note_unknown(name, site)).into())
    }

    fn applied(
        &mut self,
        head: &str,
        arguments: &[TypeExpr],
        site: &Site,
        depth: usize,
        report: &mut Report,
    ) -> Result<Option<Type>, String> {
        Ok(Some(match (head, arguments) {
            ("Maybe", [inner]) => match self.expression(inner, site, depth + 1, report)? {
                Type::Maybe(_) => return Err(DOUBLE_MAYBE.into()),
                inner => Type::Maybe(Box::new(inner)),
            },
            ("Vector", [element]) => Type::List(self.element(element, site, depth, report)?),
            ("IntMap", [value]) => Type::IntMap(self.element(value, site, depth, report)?),
            ("Array", [element]) => array(self.element(element, site, depth, report)?)?,
            ("Range", [bound]) => match *self.element(bound, site, depth, report)? {
                Type::Scalar(bound) if RANGE_BOUNDS.contains(&bound) => Type::Range(bound),
                // The bound has an error of its own.
                _ if self.gave_stand_in => Type::Range(Scalar::Int),
                _ => return Err("a `Range` is of `Int`, `Int32`, `Decimal`, `Day`, `LocalTime` or `UTCTime`; for a type of your own, add `type Range = Text`".into()),
            },
            ("Set", [element]) => Type::Set(self.element(element, site, depth, report)?),
            ("Map", [key, value]) => match *self.element(key, site, depth, report)? {
                Type::Scalar(Scalar::Text) => Type::Map(self.element(value, site, depth, report)?),
                _ => return Err("the keys of a `Map` are `Text`; for integer keys there is `(IntMap a)`".into()),
            },
            ("Key", [TypeExpr::Apply(entity, none)]) if none.is_empty() => {
                let entity = entity.rsplit('.').next().unwrap_or(entity);
                if !self.is_entity(entity) {
                    return Err(format!(
                        "there is no entity `{entity}`; if another block has it, add `extern {entity}`"
                    ));
                }
                Type::Key(entity.into())
            }
            ("Fixed", [TypeExpr::Apply(places, _)]) => match FIXED.iter().find(|(name, _)| name == places) {
                Some((_, scalar)) => (*scalar).into(),
                None => return Ok(None),
            },
            ("BackendKey", [_]) => Scalar::Int.into(),
            ("Json", [inner]) => Type::Json(self.rust_source(inner, depth + 1, report)?),
            _ => return Ok(None),
        }))
    }

    /// The Rust type inside `(Json …)`. The schema's own types are translated; any other name is the user's.
    fn rust_source(&mut self, expr: &TypeExpr, depth: usize, report: &mut Report) -> Result<String, String> {
        let (name, arguments) = match expr {
            TypeExpr::Tuple => return Err("name the tuple with a Rust `type` alias".into()),
            TypeExpr::List(element) => ("Vector", std::slice::from_ref(&**element)),
            TypeExpr::Apply(name, arguments) => (name.rsplit('.').next().unwrap_or(name), arguments.as_slice()),
        };
        let is_known = if is_ours(name) { self.names.contains_key(name) } else { self.knows(name) };
        let source = if arguments.is_empty() && is_known {
            let site = Site { span: &Span::default(), owner: name, likely: None };
            self.named(name, &[], &site, depth, report)?.rust_source()
        } else if !is_rust_type(name) {
            return Err(format!("`{name}` is not a Rust type"));
        } else if arguments.is_empty() {
            name.to_owned()
        } else {
            let arguments: Result<Vec<_>, _> =
                arguments.iter().map(|a| self.rust_source(a, depth + 1, report)).collect();
            let arguments = arguments?.join(",");
            match name {
                "Vector" => format!("{VEC}<{arguments}>"),
                "Maybe" => format!("{OPTION}<{arguments}>"),
                "Set" => format!("{SET}<{arguments}>"),
                "Map" => format!("{MAP}<{arguments}>"),
                "IntMap" => format!("{MAP}<i64,{arguments}>"),
                _ => format!("{name}<{arguments}>"),
            }
        };
        if source.len() > MAX_NAME / 2 {
            Err("it is too long; name it with a Rust `type` alias".into())
        } else {
            Ok(source)
        }
    }

    fn note_unknown(&mut self, name: &str, site: &Site) -> Scalar {
        let at = *self.unknown_at.entry(name.into()).or_insert(self.unknown.len());
        if at == self.unknown.len() {
            let (span, owner) = (site.span.clone(), site.owner.into());
            self.unknown.push(Unknown { name: name.into(), span, owner, uses: 0, likely: None });
        }
        let unknown = &mut self.unknown[at];
        self.gave_stand_in = true;
        unknown.uses += 1;
        unknown.likely = unknown.likely.or(site.likely);
        site.likely.unwrap_or(Scalar::Text)
    }

    fn candidates(&self) -> impl Iterator<Item = String> {
        let builtins =
            Scalar::ALL.iter().map(|scalar| scalar.name()).chain(Scalar::SYNONYMS.iter().map(|(name, _)| *name));
        builtins
            .map(String::from)
            .chain(self.names.keys().cloned())
            .chain(self.entities().map(|name| format!("{name}Id")))
    }

    /// Reports each unknown type once, with the line that would declare it.
    pub fn finish(self, report: &mut Report) {
        for Unknown { name, span, owner, uses, likely } in &self.unknown {
            let others = match uses {
                1 => String::new(),
                2 => " and 1 other place".into(),
                _ => format!(" and {} other places", uses - 1),
            };
            let foreign = FOREIGN_NAMES.iter().find(|(foreign, _)| foreign == name).map(|(_, ours)| *ours);
            let closest = foreign.map(|ours| ours.name().into()).or_else(|| report.closest(name, self.candidates()));
            // Another language's name is no misspelling, and its line gives the very type that was meant.
            let likely_meant = closest.as_deref().filter(|_| foreign.is_none()).map(Box::from);
            let help = match (closest, name.strip_suffix("Id").filter(|entity| is_type_name(entity))) {
                (Some(closest), _) => format!("did you mean `{closest}`? If not, say how it is stored:"),
                (None, Some(entity)) => {
                    format!(
                        "for the key of an entity in another block, add `extern {entity}`; otherwise say how it is stored:"
                    )
                }
                (None, None) => "say how it is stored, with a line such as".into(),
            };
            let error = Diagnostic::error(span, format!("unknown type `{name}` in `{owner}`{others}")).help(help);
            let stored = likely.or(foreign).unwrap_or(Scalar::Text).name();
            let qualifier = if self.names.contains_key(stored) { format!("{BUILTIN}.") } else { String::new() };
            report.add(Diagnostic { paste: Some(format!("type {name} = {qualifier}{stored}")), likely_meant, ..error });
        }
        for (name, span) in &self.qualified_keys {
            let entity = name.rsplit('.').next().and_then(|last| self.key_of(last)).unwrap_or(name);
            let warning =
                Diagnostic::warning(span, format!("`{name}` is taken for the key of this schema's `{entity}`")).help(
                    format!("if it is, write `{entity}Id`; if it is another module's type, say how that is stored:"),
                );
            report.add(Diagnostic { paste: Some(format!("type {name} = Text")), ..warning });
        }
    }
}

/// Whether `name` is a built-in type that Haskell lacks. After a module's name, or inside `(Json …)`, such a name is
/// the user's own.
fn is_ours(name: &str) -> bool {
    matches!(Scalar::from_name(name), Some(Scalar::Inet | Scalar::Interval))
}

fn array(element: Box<Type>) -> Result<Type, String> {
    match element.without_maybe() {
        Type::Scalar(Scalar::Checkmark) => Err("a `Checkmark` is a column of its own; use `(Array Bool)`".into()),
        Type::Scalar(_) | Type::Enum(_) | Type::Extern(_) | Type::Key(_) => Ok(Type::Array(element)),
        _ => Err("an `Array` holds a plain built-in type, an enum, a key or an `extern` type".into()),
    }
}

/// The types that PostgreSQL has a range of.
const RANGE_BOUNDS: [Scalar; 6] =
    [Scalar::Int, Scalar::Int32, Scalar::Rational, Scalar::Day, Scalar::LocalTime, Scalar::UtcTime];

/// Haskell's other names for the fixed-point types: `Centi` is `(Fixed E2)`.
const FIXED: [(&str, Scalar); 6] = [
    ("E1", Scalar::Deci),
    ("E2", Scalar::Centi),
    ("E3", Scalar::Milli),
    ("E6", Scalar::Micro),
    ("E9", Scalar::Nano),
    ("E12", Scalar::Pico),
];

pub const DOUBLE_MAYBE: &str = "it is optional twice over, and NULL cannot tell the two apart";

/// What people who come from Haskell, Rust or SQL are likely to write.
const FOREIGN_NAMES: [(&str, Scalar); 13] = [
    ("Integer", Scalar::Int),
    ("Natural", Scalar::Word64),
    ("Boolean", Scalar::Bool),
    ("Bytes", Scalar::Bytes),
    ("Blob", Scalar::Bytes),
    ("Date", Scalar::Day),
    ("Time", Scalar::TimeOfDay),
    ("DateTime", Scalar::UtcTime),
    ("Timestamp", Scalar::UtcTime),
    ("ZonedTime", Scalar::UtcTime),
    ("Uuid", Scalar::Uuid),
    ("JSONB", Scalar::Value),
    ("Scientific", Scalar::Rational),
];

const VEC: &str = "::std::vec::Vec";
const OPTION: &str = "::std::option::Option";
const SET: &str = "::std::collections::BTreeSet";
const MAP: &str = "::std::collections::BTreeMap";

/// Whether `text` has the characters of a Rust type, and its brackets match. The compiler judges the rest.
fn is_rust_type(text: &str) -> bool {
    let mut open = Vec::new();
    text.starts_with(|c: char| c.is_alphabetic() || c == ':')
        && text.chars().all(|c| match c {
            '<' | '(' | '[' => {
                open.push(c);
                true
            }
            '>' | ')' | ']' => matches!((open.pop(), c), (Some('<'), '>') | (Some('('), ')') | (Some('['), ']')),
            _ => unicode_ident::is_xid_continue(c) || ":,;".contains(c),
        })
        && open.is_empty()
}

impl Type {
    fn rust_source(&self) -> String {
        match self {
            Type::Scalar(scalar) => scalar.rust_type().into(),
            Type::Enum(name) | Type::Extern(name) | Type::Embedded(name) => rust_type(name),
            Type::Key(entity) => rust_type(entity) + "Id",
            Type::Json(source) => source.clone(),
            Type::Range(bound) => format!("::orm::Range<{}>", bound.rust_type()),
            Type::List(inner) | Type::Array(inner) => format!("{VEC}<{}>", inner.rust_source()),
            Type::Set(inner) => format!("{SET}<{}>", inner.rust_source()),
            Type::Map(inner) => format!("{MAP}<{},{}>", Scalar::Text.rust_type(), inner.rust_source()),
            Type::IntMap(inner) => format!("{MAP}<i64,{}>", inner.rust_source()),
            Type::Maybe(inner) => format!("{OPTION}<{}>", inner.rust_source()),
        }
    }
}
