//! What `schema!` generates, seen without a database.

use std::collections::{BTreeSet, HashSet, VecDeque};

use orm::prelude::*;
use orm::{ErrorKind, Field, FieldError};
use orm_tests::assert_error;
use serde_json::json;

/// Has nothing but what a field needs: no `Eq`, `Display` or serde.
#[derive(Debug, Clone, PartialEq, orm::Field)]
pub struct Slug(String);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, orm::Field)]
pub struct Serial {
    number: u8,
}

#[derive(Debug, Clone, PartialEq, orm::Field)]
pub struct Tagged<T>(T);

#[derive(Debug, PartialEq, orm::Field)]
pub enum Status {
    Stored,
    #[orm(rename = "gone for good")]
    Deleted,
}

orm::schema! {
    enum Role = Reader | Err | Stored
    extern Slug = Text
    extern Serial = Word8

    /// A doc comment.
    Member json
        displayName Text
        type Text
        self Int Maybe
        destUID Int default=0
        role Role
        home Place Maybe
        deriving Show Eq Ord
    Place
        streetName Text
        deriving Ord
    Page
        Id Slug
    Part
        Id Serial
        sizes [Word8]
        weights (Set Double)
        serials (Set Serial)
        deriving Eq
    Blob
        Id ByteString
    Seat
        row Text
        member MemberId
        Primary member row
    Ticket
        seat SeatId noreference
    Legacy json
        id Int
        Primary id
    Chain
        label Text
        next Chain Maybe
        forks [Chain]
}

fn member() -> Member {
    let home = Some(Place { street_name: "Rue".into() });
    Member { display_name: "Ada".into(), r#type: "a".into(), self_: None, dest_uid: 7, role: Role::Reader, home }
}

#[test]
fn json_has_the_schemas_names_and_the_id_beside_them() {
    let stored = Entity { id: MemberId(3), record: member() };
    let expected = json!({
        "id": 3, "displayName": "Ada", "type": "a", "self": null, "destUID": 7, "role": "Reader",
        "home": {"streetName": "Rue"},
    });
    assert_eq!(serde_json::to_value(&stored).unwrap(), expected);
    assert_eq!(serde_json::from_value::<Entity<Member>>(expected).unwrap(), stored);

    let new: NewMember = serde_json::from_value(json!({"displayName": "B", "type": "", "role": "Err"})).unwrap();
    assert_eq!((new.role, new.home), (Role::Err, None));
}

#[test]
fn a_field_called_id_is_in_the_json_once() {
    let stored = Entity { id: LegacyId(5), record: Legacy { id: 5 } };
    assert_eq!(serde_json::to_string(&stored).unwrap(), r#"{"id":5}"#);
    assert_eq!(serde_json::from_str::<Entity<Legacy>>(r#"{"id":5}"#).unwrap(), stored);
}

#[track_caller]
fn has_forms<K>(key: K, text: &str, json: serde_json::Value)
where
    K: std::fmt::Display + std::fmt::Debug + PartialEq + std::str::FromStr<Err = orm::Error>,
    K: serde::Serialize + serde::de::DeserializeOwned,
{
    assert_eq!(key.to_string(), text);
    assert_eq!(text.parse::<K>().unwrap(), key);
    assert_eq!(serde_json::to_value(&key).unwrap(), json);
    assert_eq!(serde_json::from_value::<K>(json).unwrap(), key);
}

#[test]
fn every_key_and_enum_goes_through_text_and_json() {
    has_forms(MemberId(-4), "-4", json!(-4));
    has_forms(PageId(Slug("a,b".into())), "a,b", json!("a,b"));
    has_forms(PartId(Serial { number: 9 }), "9", json!(9));
    has_forms(BlobId(vec![0, 255]), "00ff", json!([0, 255]));
    has_forms(SeatId(MemberId(1), "a,~b".into()), "1,a~,~~b", json!([1, "a,~b"]));
    has_forms(Role::Stored, "Stored", json!("Stored"));
}

#[test]
fn text_that_is_no_key_is_an_error_that_names_the_key() {
    let error = "1.0".parse::<MemberId>().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidValue);
    assert!(error.to_string().starts_with("not a valid MemberId"), "{error}");
    for text in ["", "1", "1,a,b", "x,a", "1,a~"] {
        assert_error(&text.parse::<SeatId>().expect_err(text), ErrorKind::InvalidValue, &["SeatId"]);
    }
    assert_error(&"256".parse::<PartId>().unwrap_err(), ErrorKind::InvalidValue, &["PartId"]);
    assert_error(&"0é0".parse::<BlobId>().unwrap_err(), ErrorKind::InvalidValue, &["BlobId"]);
    let error = "reader".parse::<Role>().unwrap_err().to_string();
    assert_eq!(error, r#""reader" is not a variant of Role, which has Reader, Err, Stored"#);
}

#[test]
fn keys_and_records_have_the_traits_that_their_parts_allow() {
    let (low, high) = (PartId(Serial { number: 1 }), PartId(Serial { number: 2 }));
    assert!(low < high);
    assert_eq!(HashSet::from([low, high, low]).len(), 2);
    assert_eq!(BTreeSet::from([member(), member(), Member { dest_uid: 1, ..member() }]).len(), 2);
}

#[test]
fn a_list_of_word8_is_numbers_and_a_set_without_an_order_is_a_list() {
    let serials = BTreeSet::from([Serial { number: 2 }, Serial { number: 1 }]);
    let part = Part { sizes: VecDeque::from([1, 2]), weights: vec![0.5], serials };
    assert_eq!(part.sizes.to_stored().unwrap(), "[1,2]");
    assert_eq!(part.weights.to_stored().unwrap(), "[0.5]");
    assert_eq!(part.serials.to_stored().unwrap(), "[1,2]");
}

#[test]
fn an_entity_can_embed_itself_as_deep_as_can_be_read_back() {
    let link = |next: Option<Chain>| Chain { label: "x".into(), next: next.map(Box::new), forks: Vec::new() };
    let two = link(Some(link(None)));
    let text = r#"[["label","sx"],["next",{"forks":[],"label":"sx","next":null}],["forks",[]]]"#;
    assert_eq!(two.to_stored().unwrap(), text);
    assert_eq!(Chain::from_stored(text.into()).unwrap(), two);
    assert_eq!(Chain::from_stored(r#"[["label","sx"]]"#.into()).unwrap(), link(None));
    assert!(Chain::from_stored("[]".into()).unwrap_err().to_string().contains("`label`"));

    let endless = (0..200).fold(link(None), |chain, _| link(Some(chain)));
    assert!(endless.to_stored().unwrap_err().to_string().contains("nested"));
}

#[test]
fn derived_types_are_stored_as_what_they_wrap_or_by_name() -> Result<(), FieldError> {
    assert_eq!(Tagged(Serial { number: 3 }).to_stored()?, 3);
    let too_big = Tagged::<Serial>::from_stored(300).err().unwrap().to_string();
    assert!(too_big.contains("u8"), "{too_big}");
    assert_eq!(vec![Tagged(vec![Slug("a".into())])].to_stored()?, r#"[["sa"]]"#);
    assert_eq!(vec![Status::Stored, Status::Deleted].to_stored()?, r#"["sStored","sgone for good"]"#);
    assert_eq!(Status::from_stored("gone for good".into())?, Status::Deleted);
    let unknown = Status::from_stored("Deleted".into()).unwrap_err().to_string();
    assert!(unknown.contains("not a variant of Status"), "{unknown}");
    assert_eq!(SeatId(MemberId(1), "a".into()).to_stored()?, r#"[1,"sa"]"#);
    Ok(())
}

mod inline {
    orm::schema! {
        // A Rust comment.
        /// The docs.
        Game sql=games -- and a Haskell one
            title Text sqltype=varchar(20) default="'a b'"
            stock Int default=-1
            # a third kind
            scores (Map Text [Int]) Maybe
            added UTCTime default=now()
            UniqueTitle title scores !force
            @index stock where="stock > 0"
    }
}

mod string {
    orm::schema!(
        r#"
        -- | The docs.
        Game sql=games -- it's a string
            title Text sqltype=varchar(20) default='a b'
            stock Int default=-1
            scores (Map Text [Int]) Maybe
            added UTCTime default=now()
            UniqueTitle title scores !force
            @index stock where="stock > 0"
        "#
    );
}

mod passed_through {
    macro_rules! models {
        ($($tokens:tt)*) => { orm::schema! { $($tokens)* } };
    }

    models! {
        /// The docs.
        Game sql=games
            title Text sqltype=varchar(20) default="'a b'"
            stock Int default=-1
            scores (Map Text [Int]) Maybe
            added UTCTime default=now()
            UniqueTitle title scores !force
            @index stock where="stock > 0"
    }
}

#[test]
fn every_form_gives_the_same_schema() {
    let text = inline::SCHEMA.to_string();
    assert!(text.contains("varchar(20)") && text.contains("stock > 0"), "{text}");
    assert_eq!(string::SCHEMA.to_string(), text);
    assert_eq!(passed_through::SCHEMA.to_string(), text);
}
