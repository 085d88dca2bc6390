//! What follows `=`: quotes, escapes and `$`.

use super::{Fault, unreadable};

const QUOTE_IT: &str = "put the value in single quotes";

type Lookup<'a> = &'a dyn Fn(&str) -> Result<Option<String>, Fault>;

pub fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_') && word.chars().all(is_in_name)
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// What ends a stretch of text.
#[derive(Clone, Copy, PartialEq)]
enum Until {
    Space,
    Quote,
    Brace { in_quotes: bool },
}

/// Reads on after a fault, so that the lines of a value are never taken for assignments.
pub struct Reader<'a> {
    name: &'a str,
    rest: &'a str,
    line: usize,
    lookup: Lookup<'a>,
    value: String,
    fault: Option<Fault>,
    depth: usize,
}

impl<'a> Reader<'a> {
    const DEEPEST: usize = 32;

    /// The value at the start of `text`, and how many bytes it and the rest of its last line take, if it ends.
    pub fn read(
        name: &'a str,
        text: &'a str,
        line: usize,
        lookup: Lookup<'a>,
    ) -> (Result<String, Fault>, Option<usize>) {
        let trimmed = text.trim_start_matches([' ', '\t']);
        let is_comment = trimmed.starts_with('#');
        let mut reader = Reader { name, rest: trimmed, line, lookup, value: String::new(), fault: None, depth: 0 };
        if !is_comment && reader.text(Until::Space).is_none() {
            return (Err(unreadable(name, line, "a quote or a `${` is not closed")), None);
        }
        let tail = reader.rest.split_inclusive('\n').next().unwrap_or_default();
        if !tail.trim().is_empty() && !tail.trim().starts_with('#') {
            reader.refuse(&format!("it has a space; {QUOTE_IT}"));
        }
        (reader.fault.map_or(Ok(reader.value), Err), Some(text.len() - reader.rest.len() + tail.len()))
    }

    fn refuse(&mut self, why: &str) {
        self.fault.get_or_insert_with(|| unreadable(self.name, self.line, why));
    }

    fn next(&mut self) -> Option<char> {
        let letter = self.rest.chars().next()?;
        self.rest = &self.rest[letter.len_utf8()..];
        Some(letter)
    }

    fn skip(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).inspect(|rest| self.rest = rest).is_some()
    }

    /// `None` if the file ends first.
    fn text(&mut self, until: Until) -> Option<()> {
        let in_quotes = matches!(until, Until::Quote | Until::Brace { in_quotes: true });
        let mut may_be_home = !in_quotes;
        loop {
            if until == Until::Space && (self.rest.is_empty() || self.rest.starts_with([' ', '\t', '\n'])) {
                return Some(());
            }
            let letter = self.next()?;
            match letter {
                '"' if until == Until::Quote => return Some(()),
                '}' if matches!(until, Until::Brace { .. }) => return Some(()),
                '"' => self.text(Until::Quote)?,
                '\'' if !in_quotes => {
                    let (literal, rest) = self.rest.split_once('\'')?;
                    self.value.push_str(literal);
                    self.rest = rest;
                }
                '\\' => self.escape(in_quotes)?,
                '$' => self.dollar(in_quotes)?,
                '`' => self.refuse(&format!("commands in backticks are not run; if it is none, {QUOTE_IT}")),
                '~' if may_be_home && self.rest.starts_with('/') => self.plain_reference("HOME"),
                _ => self.value.push(letter),
            }
            may_be_home = letter == ':' && !in_quotes;
        }
    }

    fn escape(&mut self, in_quotes: bool) -> Option<()> {
        match self.next()? {
            '\n' => {}
            letter @ ('$' | '`' | '"' | '\\') => self.value.push(letter),
            letter if in_quotes => self.value.extend(['\\', letter]),
            // A shell would drop it from a Windows path.
            letter if letter.is_alphanumeric() => self.refuse(&format!("it has a backslash; {QUOTE_IT}")),
            letter => self.value.push(letter),
        }
        Some(())
    }

    fn dollar(&mut self, in_quotes: bool) -> Option<()> {
        if self.skip("{") {
            return self.braces(in_quotes);
        }
        let name = self.take_name();
        if is_name(name) {
            self.plain_reference(name);
        } else if self.rest.starts_with('(') && name.is_empty() {
            self.refuse("commands in `$(…)` are not run");
        } else if !name.is_empty()
            || self.rest.starts_with(['$', '@', '*', '#', '?', '-', '!', '['])
            || (!in_quotes && self.rest.starts_with(['\'', '"']))
        {
            self.refuse(&format!("a shell would not keep its `$`; {QUOTE_IT}"));
        } else {
            self.value.push('$');
        }
        Some(())
    }

    fn take_name(&mut self) -> &'a str {
        let (name, rest) = self.rest.split_at(self.rest.find(|letter| !is_in_name(letter)).unwrap_or(self.rest.len()));
        self.rest = rest;
        name
    }

    fn plain_reference(&mut self, name: &str) {
        match self.look_up(name) {
            Some(value) => self.value.push_str(&value),
            None if self.may_be_password(name) => self.refuse(&format!(
                "a `$` in what may be a password names no variable that is set; if it is meant as it stands, {QUOTE_IT}"
            )),
            None => self.refuse_unset(name),
        }
    }

    /// In `pa$sword`, the name is a part of the secret.
    fn may_be_password(&self, name: &str) -> bool {
        let login = self.value.split_once("://").map(|(_, rest)| rest).filter(|rest| !rest.contains('@'));
        let parameter = self.value.rsplit_once("password=").map(|(_, rest)| rest).filter(|rest| !rest.contains('&'));
        let is_secret = ["PASS", "PWD", "SECRET"].iter().any(|word| self.name.to_ascii_uppercase().contains(word));
        let in_login = login.and_then(|login| login.split_once(':')).map(|(_, rest)| rest);
        let is_before_host = self.rest.lines().next().is_some_and(|rest| rest.contains('@'));
        let before = in_login.filter(|_| is_before_host).or(parameter).or(is_secret.then_some(self.value.as_str()));
        before.is_some_and(|before| !before.is_empty() || name.contains(|letter: char| letter.is_ascii_lowercase()))
    }

    fn refuse_unset(&mut self, name: &str) {
        self.refuse(&format!("{name} is not set, in the environment or on a line above"));
    }

    fn look_up(&mut self, name: &str) -> Option<String> {
        (self.lookup)(name).unwrap_or_else(|fault| {
            self.fault.get_or_insert(fault);
            Some(String::new())
        })
    }

    /// What follows `${`.
    fn braces(&mut self, in_quotes: bool) -> Option<()> {
        let name = self.take_name();
        let empty_is_unset = self.skip(":");
        let operator = ["-", "+", "?", "}"].into_iter().find(|operator| self.skip(operator));
        let is_known = is_name(name) && self.depth < Self::DEEPEST && !(empty_is_unset && operator == Some("}"));
        let Some(operator) = operator.filter(|_| is_known) else {
            let of = if is_name(name) { format!(" of {name}") } else { String::new() };
            self.refuse(&format!(
                "this expansion{of} is not supported; there are `${{A}}`, `${{A:-b}}`, `${{A:+b}}` and `${{A:?}}`"
            ));
            return Some(());
        };
        let value = self.look_up(name).filter(|value| !(empty_is_unset && value.is_empty()));
        if operator != "}" {
            let (length, fault) = (self.value.len(), self.fault.clone());
            self.depth += 1;
            self.text(Until::Brace { in_quotes })?;
            self.depth -= 1;
            if matches!((operator, &value), ("-", None) | ("+", Some(_))) {
                return Some(());
            }
            // The word is not needed, so neither are the variables in it.
            self.value.truncate(length);
            self.fault = fault;
        }
        match value {
            Some(value) => self.value.push_str(&value),
            None if operator == "+" => {}
            None => self.refuse_unset(name),
        }
        Some(())
    }
}
