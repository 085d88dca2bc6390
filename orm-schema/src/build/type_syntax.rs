//! The grammar of types: Haskell's, as far as models files use it.

use crate::limits::{MAX_DEPTH, MAX_TYPE};

#[derive(Debug, Clone, PartialEq)]
pub enum TypeExpr {
    /// A name or a literal, and its arguments.
    Apply(String, Vec<TypeExpr>),
    List(Box<TypeExpr>),
    Tuple,
}

/// Parses a whole type. The error is a clause that says what is wrong with it.
pub fn parse(text: &str) -> Result<TypeExpr, String> {
    if text.len() > MAX_TYPE {
        return Err(format!("it is longer than {MAX_TYPE} bytes"));
    }
    let mut parser = Parser { rest: text };
    let ty = parser.tuple(0)?;
    parser.rest.chars().next().map_or(Ok(ty), |c| Err(format!("it has a stray `{c}`")))
}

pub fn too_deep() -> String {
    format!("it is nested more than {MAX_DEPTH} deep")
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn eat(&mut self, mark: char) -> bool {
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    /// One type, or several between commas.
    fn tuple(&mut self, depth: usize) -> Result<TypeExpr, String> {
        let mut ty = self.application(depth)?;
        while self.eat(',') {
            self.application(depth)?;
            ty = TypeExpr::Tuple;
        }
        Ok(ty)
    }

    fn application(&mut self, depth: usize) -> Result<TypeExpr, String> {
        if depth > MAX_DEPTH {
            return Err(too_deep());
        }
        let mut head = self.atom(depth)?.ok_or("a type is missing")?;
        while let Some(argument) = self.atom(depth)? {
            match &mut head {
                TypeExpr::Apply(_, arguments) => arguments.push(argument),
                _ => return Err("a list or tuple takes no arguments".into()),
            }
        }
        Ok(head)
    }

    fn atom(&mut self, depth: usize) -> Result<Option<TypeExpr>, String> {
        self.rest = self.rest.trim_start();
        let (ty, close) = if self.eat('[') {
            (TypeExpr::List(Box::new(self.application(depth + 1)?)), ']')
        } else if self.eat('(') {
            (if self.rest.starts_with(')') { TypeExpr::Tuple } else { self.tuple(depth + 1)? }, ')')
        } else {
            return Ok(self.name());
        };
        if self.eat(close) { Ok(Some(ty)) } else { Err(format!("a `{close}` is missing")) }
    }

    /// A name, a literal, or a Rust type such as `HashMap<String, u8>`, whose spaces are dropped.
    fn name(&mut self) -> Option<TypeExpr> {
        let (mut angles, mut quoted) = (0_usize, false);
        let end = self.rest.find(|c: char| {
            match c {
                '"' => quoted = !quoted,
                '<' if !quoted => angles += 1,
                '>' if !quoted => angles = angles.saturating_sub(1),
                _ => {}
            }
            !quoted && angles == 0 && (c.is_whitespace() || "()[],".contains(c))
        });
        let (name, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        (!name.is_empty()).then(|| TypeExpr::Apply(name.split_whitespace().collect(), Vec::new()))
    }
}
