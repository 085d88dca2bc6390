//! Keeping a message within a screen, however much there is to say.

use std::fmt::Display;

const MOST_ITEMS: usize = 10;

/// The room for one item of a list, and for all of them, in characters.
const ITEM_ROOM: usize = 600;
const LIST_ROOM: usize = 1500;

/// What a line break takes of the room, since it may leave most of a line empty.
const LINE_BREAK: usize = 80;

/// The first few items, each abridged, and then how many were left out.
pub fn first_few(items: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    let mut items = items.into_iter();
    let (mut shown, mut used) = (Vec::new(), 0);
    while shown.len() < MOST_ITEMS && used < LIST_ROOM {
        let Some(item) = items.next() else { break };
        let text = abridged(&item.to_string(), ITEM_ROOM);
        used += text.chars().map(width).sum::<usize>();
        shown.push(text);
    }
    match items.count() {
        0 => {}
        rest => shown.push(format!("and {rest} more")),
    }
    shown
}

/// `text` without its middle, if it needs more than `room` characters. A cause comes first, and a remedy last.
pub fn abridged(text: &str, room: usize) -> String {
    if fitting(text.chars(), room) == text.len() {
        return text.to_owned();
    }
    let (start, rest) = text.split_at(fitting(text.chars(), room * 2 / 3));
    let (middle, end) = rest.split_at(rest.len() - fitting(rest.chars().rev(), room / 3));
    format!("{start} [{} characters left out] {end}", middle.chars().count())
}

/// The length in bytes of as many of `letters` as fit.
fn fitting(letters: impl Iterator<Item = char>, room: usize) -> usize {
    let mut used = 0;
    let fits = |letter: &char| {
        used += width(*letter);
        used <= room
    };
    letters.take_while(fits).map(char::len_utf8).sum()
}

fn width(letter: char) -> usize {
    if letter == '\n' { LINE_BREAK } else { 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_ends_with_a_count() {
        assert_eq!(first_few(1..=2), ["1", "2"]);
        assert_eq!(first_few(1..=3000)[9..], ["10", "and 2990 more"]);
        assert_eq!(first_few(vec!["é".repeat(5000); 9]).last().unwrap(), "and 6 more");
    }

    #[test]
    fn a_long_text_loses_its_middle() {
        assert_eq!(abridged("àbcdef", 6), "àbcdef");
        assert_eq!(abridged("àbcdefgé", 6), "àbcd [2 characters left out] gé");
        assert!(abridged(&"a\n".repeat(1000), 600).lines().count() < 10);
    }
}
