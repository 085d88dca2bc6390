//! What happens while a schema is being edited.

use super::scratch::Scratch;

#[track_caller]
fn assert_one(messages: &[String], parts: &[&str]) {
    let is_expected = |message: &String| parts.iter().all(|part| message.contains(part));
    assert!(matches!(messages, [message] if is_expected(message)), "expected {parts:?}, got {messages:#?}");
}

#[test]
fn editing_only_an_included_file_rebuilds_the_crate() {
    let scratch = Scratch::new("included", "");
    scratch.write("config/models", "include \"more\"\n");
    scratch.write("config/more", "Game\n    title Text\n");
    scratch.write(
        "src/lib.rs",
        "orm::schema! { include \"config/models\" }\npub fn title(game: Game) -> String { game.title }",
    );
    scratch.assert_clean();

    scratch.write("config/more", "Game\n    name Text\n");
    assert_one(&scratch.check(), &["src/lib.rs:2:", "no field `title`"]);

    scratch.write("config/more", "Game\n    title Text\n    stock Itn\n");
    assert_one(&scratch.check(), &["src/lib.rs:1:24: error", "config/more:3:11", "Itn"]);
}

#[test]
fn one_mistake_is_one_message_at_its_place() {
    let scratch = Scratch::new("mistakes", "");
    let check = |declarations: &str, field: &str| {
        let uses =
            "pub fn all(game: Game, tag: Tag) -> (String, GameId) { let _ = game.stock; (game.title, tag.game) }";
        let block = format!("Game\n  title Text\n  {field}\nTag\n  game GameId");
        scratch.write("src/lib.rs", &format!("{}\n{uses}", declarations.replace("BLOCK", &block)));
        scratch.check()
    };
    let inline = "orm::schema! {\nBLOCK\n}";
    assert_one(&check(inline, "stock Itn"), &["src/lib.rs:4:9: error", "Itn"]);
    assert_one(&check(inline, "stock Int Mabye"), &["src/lib.rs:4:13: warning", "Maybe"]);
    assert_one(&check("\norm::schema!(r\"\nBLOCK\");", "stock Itn"), &["src/lib.rs:2:14: error", "src/lib.rs:5:"]);

    let with_extern = "orm::schema! {\nextern Count = Int\nBLOCK\n}";
    assert_one(&check(with_extern, "stock Count"), &["src/lib.rs:2:8: error", "cannot find type `Count`"]);
    let derived = "#[derive(Debug, Clone, PartialEq, orm::Field)] pub struct Count";
    let disagreeing = check(&format!("{with_extern} {derived}(String);"), "stock Count");
    assert_one(&disagreeing, &["src/lib.rs:2:8: error", "`Count` is stored as", "String`", "`i64`"]);
    let underived =
        check(&format!("{with_extern} #[derive(Debug, Clone, PartialEq)] pub struct Count;"), "stock Count");
    assert_one(&underived, &["src/lib.rs:2:8: error", "`Count` cannot be the value of a column"]);
}

/// Gives every token the same place, as rust-analyzer does, and passes them to `schema!`.
const EDITOR: &str = r#"
    use proc_macro::{Group, Span, TokenStream, TokenTree};

    #[proc_macro]
    pub fn without_places(input: TokenStream) -> TokenStream {
        let forget = |tree| {
            let mut tree = match tree {
                TokenTree::Group(group) => Group::new(group.delimiter(), without_places(group.stream())).into(),
                other => other,
            };
            TokenTree::set_span(&mut tree, Span::call_site());
            tree
        };
        input.into_iter().map(forget).collect()
    }
"#;

#[test]
fn in_an_editor_a_half_typed_line_leaves_the_rest_in_place() {
    Scratch::new("editor", "[lib]\nproc-macro = true").write("src/lib.rs", EDITOR);
    let scratch = Scratch::new("half_typed", "editor = { path = \"../editor\" }");
    scratch.write(
        "src/lib.rs",
        "editor::without_places! { orm::schema! {
            /// Docs.
            Game
                title Text
                stock Int default=-1
                comp
            Tag
                game GameId Maybe OnDeleteCascade
                labels [Text]
                UniqueGame game !force
        } }
        pub fn all(game: NewGame, tag: Tag, columns: GameCols) -> (String, UniqueGame, Vec<String>, orm::query::Col<i64>) {
            (game.title, UniqueGame(tag.game), tag.labels, columns.stock)
        }",
    );
    scratch.assert_clean();
}
