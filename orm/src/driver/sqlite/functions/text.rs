//! Text functions that know Unicode and respect case.

use orm_query::text_form;

use super::{Answer, Function};

pub(super) const ALL: &[Function] = &[
    ("orm_text", 1, |args| Ok(text_form::to_text(&args.value(0)).map(String::from).into())),
    ("orm_lower", 1, |args| Ok(args.text(0)?.chars().map(lower).collect::<String>().into())),
    ("orm_upper", 1, |args| Ok(args.text(0)?.chars().map(upper).collect::<String>().into())),
    ("orm_like", 2, |args| Ok(like(&args.text(0)?, &args.text(1)?).into())),
    ("orm_ends_with", 2, |args| Ok(args.text(0)?.ends_with(&*args.text(1)?).into())),
    ("orm_chr", 1, |args| {
        let letter = u32::try_from(args.get::<i64>(0)?).ok().and_then(char::from_u32);
        Ok(letter.ok_or("the number is no character")?.to_string().into())
    }),
    ("orm_parse_int", 1, |args| {
        let text = args.text(0)?;
        let is_short = text.strip_prefix(['+', '-']).unwrap_or(&text).len() <= 18;
        Ok(text.parse::<i64>().ok().filter(|_| is_short).map_or(Answer::Null, Answer::from))
    }),
];

/// The servers map one letter to one letter.
fn lower(letter: char) -> char {
    letter.to_lowercase().next().unwrap_or(letter)
}

fn upper(letter: char) -> char {
    let mut mapped = letter.to_uppercase();
    mapped.next().filter(|_| mapped.next().is_none()).unwrap_or(letter)
}

/// `LIKE` with `\` as its escape. On a mismatch it goes back only to the last `%`, so its time is at most quadratic.
fn like(text: &str, pattern: &str) -> bool {
    let (mut text, mut pattern) = (text.chars(), pattern.chars());
    let mut last_wildcard = None;
    loop {
        let fits = match pattern.next() {
            Some('%') => {
                last_wildcard = Some((text.clone(), pattern.clone()));
                true
            }
            Some('_') => text.next().is_some(),
            Some('\\') => text.next() == Some(pattern.next().unwrap_or('\\')),
            Some(letter) => text.next() == Some(letter),
            None if text.as_str().is_empty() => return true,
            None => false,
        };
        if !fits {
            let Some((from, after_wildcard)) = &mut last_wildcard else { return false };
            if from.next().is_none() {
                return false;
            }
            (text, pattern) = (from.clone(), after_wildcard.clone());
        }
    }
}
