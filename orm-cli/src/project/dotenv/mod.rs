//! A `.env` file, read as a shell reads it. What we cannot read so is an error, but only for who needs that variable.

mod value;

use std::collections::HashMap;
use std::env::{self, VarError};

use value::{Reader, is_name};

/// Why a variable has no value. It quotes no value, since any may be a password.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub line: usize,
    pub message: String,
}

struct Assignment {
    line: usize,
    value: Result<String, Fault>,
}

#[derive(Default)]
pub struct DotEnv {
    /// In the order of the file.
    assignments: HashMap<String, Vec<Assignment>>,
}

impl DotEnv {
    pub fn parse(text: &str) -> DotEnv {
        let mut file = DotEnv::default();
        let (mut rest, mut line) = (text, 1);
        // Lines that look like assignments, inside another variable's quotes.
        let mut inside_quotes = Vec::new();
        while !rest.is_empty() {
            let first = rest.split_inclusive('\n').next().unwrap_or(rest);
            let mut length = first.len();
            if let Some((name, start)) = assignment(first) {
                let (value, used) = Reader::read(name, &rest[start..], line, &|name| file.reference(name, line));
                length = used.map_or(length, |used| start + used);
                file.set(name, line, value);
            } else {
                for name in changed_otherwise(first) {
                    file.set(name, line, Err(unreadable(name, line, "write it as `NAME=value`")));
                }
            }
            let inner = rest[..length].lines().zip(line..).skip(1);
            inside_quotes.extend(inner.filter_map(|(text, line)| Some((assignment(text)?.0, line))));
            line += rest[..length].matches('\n').count();
            rest = &rest[length..];
        }
        for (name, line) in inside_quotes {
            if !file.assignments.contains_key(name) {
                file.set(name, line, Err(unreadable(name, line, "close the quote that is open on a line above")));
            }
        }
        file
    }

    fn set(&mut self, name: &str, line: usize, value: Result<String, Fault>) {
        self.assignments.entry(name.to_owned()).or_default().push(Assignment { line, value });
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.assignments.keys().cloned()
    }

    /// The value of `name`, and its line.
    pub fn get(&self, name: &str) -> Result<Option<(&str, usize)>, Fault> {
        let Some((first, last)) = self.assignments.get(name).and_then(|all| all.first().zip(all.last())) else {
            return Ok(None);
        };
        let value = last.value.as_ref().map_err(Fault::clone)?;
        if first.value != last.value {
            let message = format!(
                "{name} is also set on line {}; a shell takes the last and dotenv the first, so remove one",
                first.line
            );
            return Err(Fault { line: last.line, message });
        }
        Ok(Some((value, last.line)))
    }

    /// What `$name` stands for on `line`, which is the next to be added.
    fn reference(&self, name: &str, line: usize) -> Result<Option<String>, Fault> {
        let outer = match env::var(name) {
            Ok(value) => Some(value),
            Err(VarError::NotPresent) => None,
            Err(VarError::NotUnicode(_)) => return Err(Fault { line, message: format!("{name} is not UTF-8") }),
        };
        let Some(own) = self.assignments.get(name).and_then(|all| all.last()) else { return Ok(outer) };
        let value = own.value.clone()?;
        if outer.is_some_and(|outer| outer != value) {
            let message = format!(
                "{name} has another value in the environment; a shell takes this one and dotenv that one. To let the \
                 environment come first, write `{name}=${{{name}:-value}}`; otherwise unset or rename it"
            );
            return Err(Fault { line: own.line, message });
        }
        Ok(Some(value))
    }
}

fn unreadable(name: &str, line: usize, why: &str) -> Fault {
    Fault { line, message: format!("cannot read {name}: {why}") }
}

/// The name that `line` sets, and where its value starts.
fn assignment(line: &str) -> Option<(&str, usize)> {
    let (before, _) = line.split_once('=')?;
    match before.split_whitespace().collect::<Vec<_>>()[..] {
        [name] | ["export", name] if is_name(name) => Some((name, before.len() + 1)),
        _ => None,
    }
}

/// The names in `A+=b`, `A: b`, `set A=b`, `unset A` and their like.
fn changed_otherwise(line: &str) -> Vec<&str> {
    let line = line.trim();
    let words: Vec<&str> = match (line.strip_prefix("unset "), line.split_once('='), line.split_once(':')) {
        _ if line.starts_with('#') => Vec::new(),
        (Some(names), ..) => names.split_whitespace().collect(),
        (None, _, Some((name, _))) if is_name(name.trim_end()) => vec![name.trim_end()],
        (None, Some((before, _)), _) => before.rsplit([' ', '\t', ':']).filter(|word| word.len() > 1).take(1).collect(),
        (None, None, _) => Vec::new(),
    };
    words.into_iter().map(|word| word.trim_end_matches(['+', '?'])).filter(|word| is_name(word)).collect()
}
