//! The inline form with no positions.

use std::path::Path;

use orm_schema::{parse, parse_tokens, tokenize};

use crate::inline_form::SCHEMA;
use crate::{assert_same, clean, inline};

#[test]
fn the_layout_is_inferred_from_the_words() {
    for text in [
        SCHEMA,
        "A\n name Text\n ByName name\nB\n name Text\nC\n name Text",
        "A\n UniqueName name\n name Text\n json Value\n type Text\n UniqueType type\ntype T = Map Text Int\nB json\n t T",
        "A\n userId Int\n UniqueUserId userId\n other Int\n ByUserId userId other\nB\n a A\n b [A]",
        "enum R =\n /// First\n | A\n /// Second\n | B\n/// Entity\nC\n r R Eq Asc\nUpdate\n next UpdateId",
        "A\n a Int\n/// Doc\nDesc\n b Int\n/// Doc\nMay\n c Int\n/// Doc\nUniqueVisit\n d Int\nUniqueView\n e Int",
        "A\n a Int -- a note on it\n b Int\n-- the next one\nB\n c Int",
        "A\n extension Text\n b Int\n UniqueA extension b\n ByExtension b extension\n c Int\n @index extension \"c\"",
        "A\n a Int\nextension uuid-ossp\nextension ltree\nB\n a Int\n @index \"a + 1\" a\n b Int",
        "enum R native=r =\n /// First\n | A sql=a\n | B sql=\"b c\"\nC !nokey\n r R\nInterval\n a Int",
        "naming upperCase\nA\n Id Text\n a AId noreference\n b Checkmark nullable\n Unique Both a b !force",
    ] {
        assert_same(&inline(text, false).model, &clean(parse(text)), text);
    }
}

#[test]
fn positions_that_are_all_the_same_count_as_none() {
    let mut tokens = tokenize(SCHEMA);
    tokens.iter_mut().for_each(|token| token.position = Some((1, 1)));
    assert_same(&clean(parse_tokens(&tokens, Path::new(""))), &clean(parse(SCHEMA)), "same positions");
}

#[test]
fn a_half_typed_line_costs_no_other_line_and_reports_nothing() {
    for half in [
        "na",
        "name Te",
        "name Text May",
        "name Text default=",
        "name (Map",
        "Uniq",
        "UniqueTitle",
        "@ind",
        "@check",
        "@check c",
        "UniqueTi",
        "name GameId OnDel",
        "deriving",
        "extension",
        "name (Array",
        "@index title include=",
    ] {
        // An editor closes brackets by itself.
        let half = if half.contains('(') { format!("{half})") } else { half.into() };
        for text in [
            format!("Game\n title Text\n {half}\n stock Int\nTag\n label Text\nLink\n tag TagId"),
            format!("Game\n title Text\n stock Int\n {half}\nTag\n label Text\nLink\n tag TagId"),
        ] {
            let model = clean(inline(&text, false));
            for (entity, field) in [("Game", "title"), ("Game", "stock"), ("Tag", "label"), ("Link", "tag")] {
                assert!(
                    model.entity(entity).is_some_and(|entity| entity.field(field).is_some()),
                    "{text}\n---\n{model}"
                );
            }
        }
    }
}

/// The manual lists these; if one starts to work, take it off that list.
#[test]
fn the_shapes_that_cannot_be_inferred() {
    for text in [
        "A\n a Int -- was: b Int",
        "A\n home C\nB\n home C\nC",
        "A\n ByName name\n name Text",
        "A\n a Int\n deriving Eq Mine",
        "A\n a Int\n Notes\n  some words",
        "A\n a Int Asc\nDesc\n b Int",
        "A\n a Int default=(1+2)",
    ] {
        assert_ne!(inline(text, false).model, clean(parse(text)), "{text}");
    }
}
