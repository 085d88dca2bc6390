//! A user's own type in a column of a type that the server has.

use orm::{ErrorKind, sql};
use orm_tests::{Backend, quirk_of};

use super::{assert_kept, assert_refused};

#[derive(Clone, Debug, PartialEq, orm::Field)]
pub struct Path(String);

#[derive(Clone, Debug, PartialEq, orm::Field)]
pub struct Lexemes(String);

/// Its column's type has no order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point(f64, f64);

impl orm::Field for Point {
    type Stored = String;

    fn to_stored(&self) -> Result<String, orm::FieldError> {
        Ok(format!("({},{})", self.0, self.1))
    }

    fn from_stored(text: String) -> Result<Self, orm::FieldError> {
        let (x, y) = text.trim_matches(['(', ')']).split_once(',').ok_or("it is no point")?;
        Ok(Self(x.parse()?, y.parse()?))
    }
}

orm::schema! {
    extension ltree
    extern Path = Text sqltype=ltree
    extern Lexemes = Text sqltype=tsvector
    extern Point = Text sqltype=point

    Folder
        place Int
        value Path
        Unique Place place
    Trail
        place Int
        value (Array Path)
        Unique Place place
    Search
        place Int
        value Lexemes Maybe
        Unique Place place
    Pin
        place Int
        value Point
        Unique Place place
}

async fn a_native_type_of_the_users_goes_through_every_call(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let paths = ["", "top", "top.science", "other"].map(|text| Path(text.into()));
    assert_kept!(db, Folder, FolderPlace, paths.clone());
    assert_kept!(db, Trail, TrailPlace, [vec![], paths.to_vec(), paths[..1].to_vec()]);
    let lexemes = |text: &str| Some(Lexemes(text.into()));
    assert_kept!(db, Search, SearchPlace, [lexemes("'cat':3 'fat':2A"), None, lexemes("'it''s'")]);
    assert_kept!(db, Pin, PinPlace, [Point(0.0, 0.0), Point(1.5, -2.0)]);

    assert_eq!(db.count(Folder.filter(|f| sql!("{f.value} <@ {}::ltree", &paths[1]))).await.unwrap(), 2);
    assert_eq!(db.count(Search.filter(|s| sql!("{s.value} @@ to_tsquery({})", "cat"))).await.unwrap(), 1);
    assert_eq!(db.count(Trail.filter(|t| t.value.has(&paths[2]))).await.unwrap(), 1);
    assert_eq!(db.all::<orm::Entity<Search>, _>(sql!("SELECT {Search.*} FROM {Search}")).await.unwrap().len(), 3);
    let malformed = Folder { place: 9, value: Path("a..b".into()) };
    assert_refused(db.insert(&malformed).await, ErrorKind::Database, &["ltree"]);
}

quirk_of!(postgres: a_native_type_of_the_users_goes_through_every_call);
