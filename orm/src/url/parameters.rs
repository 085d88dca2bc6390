//! Checking what is given against a table of what is known, so that nothing misspelt passes.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use orm_query::{Error, ErrorKind, Result};

use super::{ON_EVERY_BACK_END, Url, decode, decode_value, encode_value, invalid, is_word};

/// In place of an authority's file, the authorities of the operating system.
pub(super) const SYSTEM: &str = "system";

pub(super) const BOOLEAN: Takes = Takes::OneOf(&["true", "false", "1", "0"]);

/// A parameter that we have heard of. One that no code asks for is checked, and then ignored.
pub(super) struct Known {
    /// Its spellings, separated by spaces. Code asks for it by the first.
    names: &'static str,
    takes: Takes,
    /// The environment variable that stands in for it.
    pub variable: Option<&'static str>,
}

/// The values that a parameter may have. Letter case does not count in a choice.
#[derive(Clone, Copy)]
pub(super) enum Takes {
    Text,
    File,
    Number,
    OneOf(&'static [&'static str]),
    /// Other tools have further values, which we refuse for the reason given.
    Only(&'static [&'static str], &'static str),
    /// We cannot do what it asks, and must not ignore it.
    Nothing(&'static str),
}

pub(super) const fn known(names: &'static str, takes: Takes) -> Known {
    Known { names, takes, variable: None }
}

impl Known {
    pub const fn or(self, variable: &'static str) -> Self {
        Self { variable: Some(variable), ..self }
    }

    pub fn name(&self) -> &'static str {
        self.names.split(' ').next().unwrap_or_default()
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.names.split(' ').any(|own| own == name)
    }

    /// If `value` is a file's path, the encoded path that starts from `folder`.
    pub fn anchored(&self, folder: &Path, value: &str) -> Option<String> {
        let is_path = matches!(self.takes, Takes::File) && !["", SYSTEM].contains(&value) && !is_inline(value);
        is_path.then(|| encode_value(&folder.join(value).to_string_lossy()))
    }

    fn check(&self, given: &Given) -> Result<()> {
        let is_among = |choices: &[&str]| choices.iter().any(|choice| given.is(choice));
        let not = if is_word(&given.value) { format!(", not `{}`", given.value) } else { String::new() };
        match self.takes {
            Takes::OneOf(choices) if !is_among(choices) => {
                Err(given.refuse(format_args!("must be one of {}{not}", choices.join(", "))))
            }
            Takes::Only(choices, why) if !is_among(choices) => {
                Err(given.refuse(format_args!("can only be {}{not}: {why}", choices.join(" or "))))
            }
            _ if given.value.is_empty() => Ok(()),
            Takes::Number if given.number().is_none() => Err(given.refuse(format_args!("must be a whole number{not}"))),
            Takes::Nothing(why) => Err(given.refuse(format_args!("is not supported: {why}"))),
            _ => Ok(()),
        }
    }
}

/// Where a value was found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Url,
    ServiceFile,
    Environment,
}

/// A value, and the name under which it was given. It displays as that name.
#[derive(Clone)]
pub(super) struct Given {
    pub name: String,
    pub value: String,
    pub source: Source,
}

impl Given {
    pub fn is(&self, choice: &str) -> bool {
        self.value.eq_ignore_ascii_case(choice)
    }

    pub fn is_true(&self) -> bool {
        self.is("true") || self.is("1")
    }

    /// libpq reads a negative number as zero.
    pub fn number(&self) -> Option<u64> {
        self.value.trim().parse::<i64>().ok().map(|number| number.max(0).unsigned_abs())
    }

    /// `why` goes on from the name.
    pub fn refuse(&self, why: impl fmt::Display) -> Error {
        match self.source {
            Source::Url => invalid(format_args!("{self} {why}")),
            Source::ServiceFile | Source::Environment => Error::new(ErrorKind::Config, format!("{self} {why}")),
        }
    }
}

impl fmt::Display for Given {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.source {
            Source::Url => write!(f, "`{}`", self.name),
            Source::ServiceFile => write!(f, "`{}` in the service file", self.name),
            Source::Environment => write!(f, "the environment variable `{}`", self.name),
        }
    }
}

/// The parameters of one URL, each valid by itself.
pub(super) struct Parameters {
    table: &'static [Known],
    /// By first name, in the order given.
    given: BTreeMap<&'static str, Vec<Given>>,
}

impl Parameters {
    pub fn of(url: &Url) -> Result<Self> {
        let mut parameters = Self { table: url.family.known(), given: BTreeMap::new() };
        for (name, value) in &url.parameters {
            let name = decode("the name of a parameter", name)?;
            // `options[search_path]` is a form of `options`.
            let base = name.strip_suffix(']').and_then(|name| name.strip_prefix("options[")).map(|_| "options");
            let known = parameters.find(base.unwrap_or(&name)).map_err(invalid)?;
            let given = Given { value: decode_value(&name, value)?, name, source: Source::Url };
            parameters.add(known, given)?;
        }
        Ok(parameters)
    }

    /// The error says that `name` is unknown.
    pub fn find(&self, name: &str) -> Result<&'static Known, String> {
        let mut all = self.table.iter().chain(ON_EVERY_BACK_END);
        let names = all.clone().flat_map(|known| known.names.split(' '));
        all.find(|known| known.is_called(name)).ok_or_else(|| match is_word(name) {
            true => match orm_schema::closest(name, names) {
                Some(meant) => format!("`{name}` is unknown; did you mean `{meant}`?"),
                None => format!("`{name}` is unknown"),
            },
            false => "one of its parameters is unknown".to_owned(),
        })
    }

    fn add(&mut self, known: &Known, given: Given) -> Result<()> {
        known.check(&given)?;
        // As in libpq, an empty value is none.
        if !given.value.is_empty() {
            self.given.entry(known.name()).or_default().push(given);
        }
        Ok(())
    }

    /// Takes `given` unless the parameter has a value already.
    pub fn fill(&mut self, known: &Known, given: Given) -> Result<()> {
        if self.get(known.name()).is_some() { Ok(()) } else { self.add(known, given) }
    }

    /// The last value that was given.
    pub fn get(&self, name: &str) -> Option<&Given> {
        self.all(name).last()
    }

    pub fn all(&self, name: &str) -> &[Given] {
        self.given.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.get(name).map(|given| given.value.clone())
    }

    pub fn number(&self, name: &str) -> Option<u64> {
        self.get(name)?.number()
    }

    pub fn count(&self, name: &str) -> Option<usize> {
        self.number(name).map(|number| usize::try_from(number).unwrap_or(usize::MAX))
    }

    pub fn is(&self, name: &str, choice: &str) -> bool {
        self.get(name).is_some_and(|given| given.is(choice))
    }

    pub fn is_true(&self, name: &str) -> bool {
        self.get(name).is_some_and(Given::is_true)
    }
}

/// sqlx takes a file's content in place of its path.
pub(super) fn is_inline(value: &str) -> bool {
    value.trim_start().starts_with("-----BEGIN")
}
