//! Telling our directives, and comments that were meant as one, from prose.

use super::comment::{Comment, resembles, words};
use super::script::{
    ALLOW_DATA_LOSS, CONVERTS, DATA_LOSS_IF_ANY, END_REBUILD, GUARDED, NO_TRANSACTION, REBUILD, REFUSE_IF_ANY,
};

const PREFIX: &str = "orm:";

const DIRECTIVES: [&str; 8] =
    [NO_TRANSACTION, REFUSE_IF_ANY, DATA_LOSS_IF_ANY, CONVERTS, ALLOW_DATA_LOSS, GUARDED, REBUILD, END_REBUILD];

/// The most words in a directive's name.
const LONGEST_NAME: usize = 4;

/// The name and the argument of a comment that has the exact form of a directive, known or not.
pub fn exact(comment: &str) -> Option<(&str, &str)> {
    let text = comment.strip_prefix("--")?.trim();
    let (name, argument) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    // `orm::schema!` is a path of Rust's.
    let is_directive = name.strip_prefix(PREFIX).is_some_and(|rest| !rest.is_empty() && !rest.starts_with(':'));
    is_directive.then_some((name, argument.trim()))
}

pub fn unknown(name: &str) -> String {
    format!("unknown directive `{name}`; this version knows {}", DIRECTIVES.join(", "))
}

/// A comment that was meant as a directive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NearMiss {
    /// It differs from this one in case, spacing, punctuation or the comment's form.
    Respelt(&'static str),
    /// It is this one without `orm:`.
    Unprefixed(&'static str),
    /// It is a few letters away from this one.
    Misspelt(&'static str),
    Unknown,
}

impl NearMiss {
    pub fn read(comment: &Comment) -> Option<NearMiss> {
        let after = comment.after_first_word();
        let name = after.trim_start_matches(|letter: char| !letter.is_alphanumeric());
        let separator = &after[..after.len() - name.len()];
        let is_tight = separator.ends_with(':') && !separator.ends_with("::");
        if comment.words.first()? == "orm" {
            let is_one_word = !name.is_empty() && !name.contains(char::is_whitespace);
            let is_hyphenated = name.contains('-') && name.starts_with(char::is_lowercase);
            let is_unknown = is_one_word && (is_tight || separator.contains(':') && is_hyphenated)
                || is_tight && comment.text.starts_with(PREFIX) && !name.is_empty();
            return named(name, is_tight).or(is_unknown.then_some(NearMiss::Unknown));
        }
        // With no `orm` to go by, only a name that is written as code counts.
        let is_joined =
            |text: &str| text.split(char::is_whitespace).next().is_some_and(|word| word.contains(['-', '_']));
        let is_our_prefix = separator.contains(':') && resembles(&comment.words[0], "orm");
        match (named(comment.text, false), named(name, false)) {
            (Some(NearMiss::Respelt(directive)), _) if is_joined(comment.text) => Some(NearMiss::Unprefixed(directive)),
            (_, Some(NearMiss::Respelt(directive))) if is_joined(name) && (is_tight || is_our_prefix) => {
                Some(NearMiss::Respelt(directive))
            }
            _ => None,
        }
    }

    fn into_misspelt(self) -> NearMiss {
        if let NearMiss::Respelt(directive) = self { NearMiss::Misspelt(directive) } else { self }
    }

    /// Why a file with it is refused.
    pub fn refusal(self, comment: &Comment) -> String {
        match self {
            NearMiss::Respelt(directive) | NearMiss::Unprefixed(directive) | NearMiss::Misspelt(directive) => format!(
                "this comment nearly spells `-- {directive}`: write it so, on a line of its own between statements, \
                 or reword it"
            ),
            NearMiss::Unknown => {
                unknown(comment.text.split_whitespace().take(2).collect::<Vec<_>>().join(" ").as_str())
            }
        }
    }
}

/// The directive whose name `text` starts with, if what follows suits it. After a tight colon, anything suits.
fn named(text: &str, is_tight: bool) -> Option<NearMiss> {
    let mut ends = text.match_indices(char::is_whitespace).map(|(at, _)| at).chain([text.len()]);
    let mut misspelt = None;
    while let Some(end) = ends.next().filter(|&end| words(&text[..end]).nth(LONGEST_NAME).is_none()) {
        let (name, argument) = (&text[..end], text[end..].trim());
        let letters: String = words(name).collect();
        for directive in DIRECTIVES.into_iter().filter(|directive| is_tight || suits(directive, argument)) {
            let meant: String = words(directive).skip(1).collect();
            if letters == meant {
                return Some(NearMiss::Respelt(directive));
            }
            misspelt = misspelt.or(resembles(&letters, &meant).then_some(NearMiss::Misspelt(directive)));
        }
        // A name that is written as code is no prose, whatever follows it.
        if name.contains(['-', '_']) && !name.contains(char::is_whitespace) && !is_tight && !argument.is_empty() {
            let is_sentence = argument.starts_with(char::is_alphabetic);
            misspelt = misspelt.or(if is_sentence {
                named(name, true).map(NearMiss::into_misspelt)
            } else {
                named(name, true)
            });
        }
    }
    misspelt
}

/// "ORM converts these to text" is prose, since the directive would go on with two quoted types.
fn suits(directive: &str, argument: &str) -> bool {
    match directive {
        REFUSE_IF_ANY | DATA_LOSS_IF_ANY => true,
        CONVERTS | REBUILD => argument.starts_with('"'),
        GUARDED => !argument.is_empty() && argument.bytes().all(|byte| byte.is_ascii_hexdigit()),
        _ => !argument.contains(char::is_alphanumeric),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(comment: &str) -> Option<NearMiss> {
        NearMiss::read(&Comment::read(comment))
    }

    #[test]
    fn every_directive_is_known_in_every_spelling() {
        for directive in DIRECTIVES {
            let argument = match directive {
                CONVERTS | REBUILD => r#" "a" "b""#,
                GUARDED => " 0a1b2c3d",
                REFUSE_IF_ANY | DATA_LOSS_IF_ANY => " rows would go",
                _ => "",
            };
            let changes =
                [("-", "_"), ("-", " "), ("-", ""), ("-", "–"), (":", ": "), (":", " : "), (":", " "), (":", "-")];
            let names = changes.map(|(from, to)| directive.replace(from, to));
            for name in names.into_iter().chain([directive.to_uppercase(), directive.replace(':', "：")]) {
                for form in ["-- {}", "--{}", "--- {}", "# {}", "/* {} */", "/**\n * {}\n */", "--\u{200B} @{}"] {
                    let comment = form.replace("{}", &format!("{name}{argument}"));
                    assert_eq!(read(&comment), Some(NearMiss::Respelt(directive)), "{comment}");
                }
            }
        }
    }

    #[test]
    fn slips_are_noticed() {
        assert_eq!(read("-- ORM: refuse-if-ayn rows"), Some(NearMiss::Misspelt(REFUSE_IF_ANY)));
        assert_eq!(read("-- orm allow-data-loss for now"), Some(NearMiss::Misspelt(ALLOW_DATA_LOSS)));
        assert_eq!(read("-- rom: refuse-if-any rows"), Some(NearMiss::Respelt(REFUSE_IF_ANY)));
        assert_eq!(read("-- refuse_if_any rows"), Some(NearMiss::Unprefixed(REFUSE_IF_ANY)));
        assert_eq!(read("-- orm::no-transaction"), Some(NearMiss::Respelt(NO_TRANSACTION)));
        assert_eq!(read("/* orm:skip */"), Some(NearMiss::Unknown));
        assert_eq!(read("-- orm: no-tx"), Some(NearMiss::Unknown));
    }

    #[test]
    fn prose_is_left_alone() {
        for comment in [
            "-- ORM: Diesel",
            "-- ORM: Sea-ORM",
            "-- ORM: user_id",
            "-- orm::schema! has the rest",
            "-- orm: written by hand",
            "-- The orm:no-transaction directive is not needed",
            "-- ORM converts these to text",
            "-- orm rebuilds this table",
            "-- ORM: no transaction is needed for this",
            "-- Note: no-transaction is not needed",
            "-- no-transaction mode would be wrong",
            "-- Refuse if any row is left",
            "-- form: rebuild",
            "-- -- orm:no-transaction",
            "/*\n-- orm:no-transaction\nVACUUM;\n*/",
            "-- orm",
            "--",
        ] {
            assert_eq!(read(comment), None, "{comment}");
        }
    }
}
