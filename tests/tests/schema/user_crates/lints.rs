//! Generated code passes the user's lints, whatever the entities are called and wherever they are declared.

use super::scratch::Scratch;

const STRICT: &str = "//! A crate.
#![deny(warnings, missing_docs, missing_debug_implementations, unused, unreachable_pub, nonstandard_style)]
#![deny(rust_2018_idioms, unused_qualifications, trivial_casts)]
#![forbid(unsafe_code, dead_code)]
";

#[test]
fn entities_may_take_the_names_of_rust_and_of_orm() {
    let names = "Group Record Result Option String Box Entity Vec Some None Ok Err Default Debug Clone Copy Eq Hash \
                 Field Key Table Col Value Error Plan Migration Schema Serialize Send Sized From Into Self N L S D T";
    let mut block = String::from("enum Ordering = Ok | Err | None | Self | Stored\nextern Mine = Text\n");
    for (at, name) in names.split_whitespace().enumerate() {
        block += &format!(
            "{name} json\n  row Text\n  out Int Maybe default=1\n  fmt Ordering\n  clone [Text]\n  other GroupId\n  \
             Unique{at} row\n  deriving Ord Hash\n"
        );
    }
    block += "Pair\n  left Mine\n  right OptionId\n  inner Result Maybe\n  Primary left right\nNothing\n";
    let module = format!(
        "use orm::prelude::*;\n#[derive(Debug, Clone, PartialEq, orm::Field)]\n/// Mine.\n\
         pub struct Mine(std::string::String);\norm::schema! {{\n{block}}}\n\
         /// Uses the prelude.\npub fn name(_: &ReadTx) {{}}\n"
    );
    let scratch = Scratch::new("names", "");
    scratch.write("src/lib.rs", &format!("{STRICT}/// Models.\npub mod models;\n"));
    scratch.write("src/models.rs", &module);
    scratch.assert_clean();
}

#[test]
fn a_private_block_that_nothing_uses_is_not_dead_code() {
    let scratch = Scratch::new("unused", "");
    let block =
        "orm::schema! {\nenum Role = A | B\nUser json\n  userID Int default=1\n  role Role\n  UniqueRole role\n}";
    scratch.write("src/lib.rs", &format!("{STRICT}mod models {{ {block} }}"));
    scratch.assert_clean();
}

#[test]
fn blocks_compose_across_crates() {
    let auth = Scratch::new("auth", "");
    auth.write("src/lib.rs", "orm::schema! {\nUser\n  Id Text\n  name Text\n}");
    let blog = Scratch::new("blog", "auth = { path = \"../auth\" }");
    blog.write(
        "src/lib.rs",
        "use auth::User;
        orm::schema! {
            extern User
            Post json
                author UserId
                readers [UserId]
            Profile
                Id UserId
        }
        pub fn post(author: auth::UserId) -> (ProfileId, Post) {
            (ProfileId(author.clone()), Post { readers: vec![author.clone()], author })
        }",
    );
    blog.assert_clean();
}

#[test]
fn a_data_migration_passes_them_too() {
    let scratch = Scratch::new("data_migration", "");
    let module = "orm::schema! { Tag }
        #[orm::data_migration]
        async fn fill(_: &mut orm::Tx) -> orm::Result<()> { Ok(()) }";
    scratch.write("src/lib.rs", &format!("{STRICT}mod models {{ {module} }}"));
    scratch.assert_clean();
}

#[test]
fn a_misleading_line_is_a_warning_in_every_form_and_under_any_lint_level() {
    let scratch = Scratch::new("misleading", "");
    let block =
        "#![derive(Default)]\nUser json sql=auth.user\n  #[serde(skip)]\n  hash Text\n  salt Text #[serde(skip)]\n";
    scratch.write("models", block);
    let forms = format!(
        "pub mod inline {{ orm::schema! {{\n{block}}} }}\npub mod string {{ orm::schema!(r\"\n{block}\"); }}\n\
         pub mod file {{ orm::schema! {{ include \"models\" }} }}"
    );
    for level in ["", "#![deny(warnings)]", "#![deny(deprecated)]", "#![allow(deprecated)]"] {
        scratch.write("src/lib.rs", &format!("{level}\n{forms}"));
        let messages = scratch.check();
        let warnings =
            |part: &str| messages.iter().filter(|one| one.contains(": warning") && one.contains(part)).count();
        let counts = (warnings("Rust attributes are not supported"), warnings("the dot is part"), messages.len());
        assert_eq!(counts, (9, 3, 12), "{level}\n{messages:#?}");
    }
}
