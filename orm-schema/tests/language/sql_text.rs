//! The SQL lexer, under every combination of its rules.

use fastrand::Rng;
use orm_schema::sql_text::{Kind, Lexer, Rules, ends_in_quotes_or_comment, words_outside_strings};

const PIECES: &str = "' '' \" ` [ ] \\ $ $$ $a$ $1 E e x _ é 𝄞 -- - # /* */ /*! /*M! * / : :: . 0 1e + ; ( ) \0 \u{a0}";

fn any_rules(random: &mut Rng) -> Rules {
    Rules {
        backslash_escapes: random.bool(),
        escape_strings: random.bool(),
        double_quoted_strings: random.bool(),
        dollar_quoted_strings: random.bool(),
        backtick_names: random.bool(),
        bracket_names: random.bool(),
        dollar_starts_words: random.bool(),
        hash_comments: random.bool(),
        dashes_need_a_space: random.bool(),
        comments_include_line_feed: random.bool(),
        nested_comments: random.bool(),
        executable_comments: random.bool(),
        numbers: random.bool(),
        double_colon: random.bool(),
        accepts_unclosed: random.bool(),
    }
}

fn any_text(random: &mut Rng) -> String {
    let pieces: Vec<&str> = PIECES.split(' ').chain([" ", "\t", "\n", "\r"]).collect();
    let mut text = String::new();
    for _ in 0..random.usize(..16) {
        match random.u8(..10) {
            0 => text.push(random.char(..)),
            _ => text.push_str(pieces[random.usize(..pieces.len())]),
        }
    }
    text
}

#[test]
fn any_text_comes_through_byte_for_byte() {
    let mut random = Rng::with_seed(12);
    for _ in 0..50_000 {
        let (text, rules) = (any_text(&mut random), any_rules(&mut random));
        let spaces_from = |at: usize| text[at..].chars().take_while(char::is_ascii_whitespace);
        let mut rebuilt: String = spaces_from(0).collect();
        for token in Lexer::new(&text, rules) {
            assert!(token.start == rebuilt.len() && !token.text.is_empty(), "{token:?} of {text:?} under {rules:?}");
            assert!(token.value().len() <= token.text.len());
            rebuilt.push_str(token.text);
            rebuilt.extend(spaces_from(token.end()));
        }
        assert_eq!(rebuilt, text, "{rules:?}");
    }
}

#[test]
fn each_rule_changes_the_first_token() {
    use Kind::*;
    let off = Rules::STANDARD;
    for (on, text, without, with) in [
        (Rules { backslash_escapes: true, ..off }, r"'\'a'", (String, r"'\'"), (String, r"'\'a'")),
        (Rules { escape_strings: true, ..off }, r"E'\''", (Word, "E"), (String, r"E'\''")),
        (Rules { double_quoted_strings: true, ..off }, "\"a\"", (Quoted, "\"a\""), (String, "\"a\"")),
        (Rules { dollar_quoted_strings: true, ..off }, "$a$;$a$", (Symbol, "$"), (String, "$a$;$a$")),
        (Rules { backtick_names: true, ..off }, "`a``b`", (Symbol, "`"), (Quoted, "`a``b`")),
        (Rules { bracket_names: true, ..off }, "[a b]", (Symbol, "["), (Quoted, "[a b]")),
        (Rules { dollar_starts_words: true, ..off }, "$1", (Symbol, "$"), (Word, "$1")),
        (Rules { hash_comments: true, ..off }, "# a", (Symbol, "#"), (Comment, "# a")),
        (Rules { dashes_need_a_space: true, ..off }, "\x0c--1", (Comment, "--1"), (Symbol, "-")),
        (Rules { comments_include_line_feed: true, ..off }, "--\ra\nb", (Comment, "--"), (Comment, "--\ra\n")),
        (Rules { nested_comments: true, ..off }, "/*/**/*/", (Comment, "/*/**/"), (Comment, "/*/**/*/")),
        (Rules { executable_comments: true, ..off }, "/*!a*/", (Comment, "/*!a*/"), (ExecutableComment, "/*!a*/")),
        (Rules { numbers: true, ..off }, "1.5e-3-1", (Word, "1"), (Number, "1.5e-3")),
        (Rules { double_colon: true, ..off }, "::a", (Symbol, ":"), (Symbol, "::")),
        (Rules { accepts_unclosed: true, ..off }, "'a", (Unclosed, "'a"), (String, "'a")),
    ] {
        let first = |rules| Lexer::new(text, rules).next().map(|token| (token.kind, token.text));
        assert_eq!((first(off), first(on)), (Some(without), Some(with)), "{text:?}");
    }
}

#[test]
fn a_value_can_follow_only_what_is_closed() {
    for open in ["a = '", "'it''s", "\"a", "`a", "1 -- a", "/* a", "/*/ a"] {
        assert!(ends_in_quotes_or_comment(open), "{open}");
    }
    for closed in ["", "a = 'b' AND ", "'--' || ", "-- it's\n", "/* ' */", "2 /* a */* ", "a[", "1 - -"] {
        assert!(!ends_in_quotes_or_comment(closed), "{closed}");
    }
}

#[test]
fn an_apostrophe_in_a_name_or_a_comment_starts_no_string() {
    let words = |sql| words_outside_strings(sql).collect::<Vec<_>>().join(" ");
    assert_eq!(words("a_1 <> 'it''s b' AND \"c\">0"), "a_1 AND c 0");
    assert_eq!(words("\"it's\" > a /* ' */ OR b = 'c'"), "it s a OR b");
}
