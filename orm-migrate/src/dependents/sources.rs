//! The tables that a statement reads and writes, as far as its words tell.

use crate::token::Token;

/// Words that may follow a table, and are not its alias.
const KEYWORDS: [&str; 27] = [
    "where",
    "set",
    "on",
    "using",
    "join",
    "inner",
    "left",
    "right",
    "full",
    "cross",
    "natural",
    "straight_join",
    "group",
    "order",
    "having",
    "window",
    "limit",
    "union",
    "except",
    "intersect",
    "values",
    "value",
    "select",
    "default",
    "for",
    "into",
    "loop",
];

/// A table where a statement reads or writes it.
pub(super) struct Source<'t, 'a> {
    pub name: &'t Token<'a>,
    pub qualifier: Option<&'t Token<'a>>,
    pub alias: Option<&'t Token<'a>>,
    /// The word that leads to it: `FROM`, `INTO`.
    pub lead: &'t Token<'a>,
    pub rest: &'t [Token<'a>],
}

/// The tables that one statement names.
pub(super) fn sources<'t, 'a>(statement: &'t [Token<'a>]) -> Vec<Source<'t, 'a>> {
    let mut found = Vec::new();
    // For each open parenthesis, the word that began a list of tables in it, while that list goes on.
    let mut lists: Vec<Option<&Token<'_>>> = vec![None];
    for (at, word) in statement.iter().enumerate() {
        let previous = at.checked_sub(1).and_then(|at| statement.get(at));
        let follows = |words: &[&str]| previous.is_some_and(|previous| words.iter().any(|word| previous.is(word)));
        let is_any = |words: &[&str]| words.iter().any(|other| word.is(other));
        if word.is("(") {
            lists.push(lists.last().copied().flatten().filter(|_| follows(&["from", "join", "("])));
        } else if word.is(")") && lists.len() > 1 {
            lists.pop();
        }
        let Some(list) = lists.last_mut() else { break };
        let starts = is_any(&["join", "straight_join", "truncate"])
            || (word.is("from") && !follows(&["distinct"]))
            || (word.is("update") && !follows(&["before", "after", "of", "key", "do", "for"]))
            || (word.is("into") && follows(&["insert", "replace", "ignore", "merge", "abort", "fail", "rollback"]))
            || (word.is("table") && follows(&["lock", "truncate", "alter"]))
            || (word.is("using") && list.is_some());
        if starts {
            *list = Some(word);
        } else if is_any(&["where", "set", "select", "group", "order", "having", "values", "returning", "into", "loop"])
        {
            *list = None;
        }
        let lead = list.filter(|lead| starts || (word.is(",") && !lead.is("into")));
        found.extend(lead.and_then(|lead| source(lead, &statement[at + 1..])));
    }
    found
}

fn source<'t, 'a>(lead: &'t Token<'a>, mut rest: &'t [Token<'a>]) -> Option<Source<'t, 'a>> {
    // MySQL prints the joins of a view in parentheses.
    let is_filler = |token: &Token<'_>| ["only", "ignore", "or", "replace", "abort"].iter().any(|word| token.is(word));
    while rest.first().is_some_and(|token| is_filler(token) || (token.is("(") && !lead.is("using"))) {
        rest.split_off_first();
    }
    let is_free = |token: &&Token<'_>| token.is_name() && !KEYWORDS.iter().any(|word| token.is(word));
    let (mut name, mut qualifier) = (rest.split_off_first().filter(is_free).filter(|name| !name.is("table"))?, None);
    if let [dot, last, after @ ..] = rest
        && dot.is(".")
    {
        (qualifier, name, rest) = (Some(name), last, after);
    }
    if rest.first().is_some_and(|next| next.is("(")) && !lead.is("into") {
        return None;
    }
    let alias = rest.iter().find(|token| !token.is("as")).filter(is_free);
    Some(Source { name, qualifier, alias, lead, rest })
}
