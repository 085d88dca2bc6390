//! An array of each type of element comes back as it went in, and its elements are found, alike on every back end.

use orm::jiff::Timestamp;
use orm::jiff::civil::{Date, DateTime, Time};
use orm::serde_json::json;
use orm::{Decimal, ErrorKind, Inet, Uuid};
use orm_tests::{Backend, every_backend, quirk_of, rows, script};

use super::{assert_kept, assert_refused, parsed, strings};

#[derive(Clone, Debug, PartialEq, orm::Field)]
pub struct Code(String);

orm::schema! {
    enum Mood native=mood = Calm sql=calm | VeryAngry sql="very, angry" | Blank sql=NULL
    enum Size = Small | Large | Huge
    extern Code = Text

    Owner
        name Text
    Texts
        place Int
        value (Array Text)
        Unique Place place
    Oddities
        place Int
        value (Array Text)
        Unique Place place
    Ints
        place Int
        value (Array Int)
        Unique Place place
    Int32s
        place Int
        value (Array Int32)
        Unique Place place
    Words
        place Int
        value (Array Word64)
        Unique Place place
    Doubles
        place Int
        value (Array Double)
        Unique Place place
    Floats
        place Int
        value (Array Float)
        Unique Place place
    Decimals
        place Int
        value (Array Centi)
        Unique Place place
    Blobs
        place Int
        value (Array ByteString)
        Unique Place place
    Days
        place Int
        value (Array Day)
        Unique Place place
    Clocks
        place Int
        value (Array TimeOfDay)
        Unique Place place
    Locals
        place Int
        value (Array LocalTime)
        Unique Place place
    Instants
        place Int
        value (Array UTCTime)
        Unique Place place
    Uuids
        place Int
        value (Array UUID)
        Unique Place place
    Documents
        place Int
        value (Array Value)
        Unique Place place
    Addresses
        place Int
        value (Array Inet)
        Unique Place place
    Moods
        place Int
        value (Array Mood)
        Unique Place place
    Sizes
        place Int
        value (Array Size)
        Unique Place place
    Keys
        place Int
        value (Array OwnerId)
        Unique Place place
    Codes
        place Int
        value (Array Code)
        Unique Place place
    Gaps
        place Int
        value (Array (Maybe Int)) Maybe
        Unique Place place
    Flags
        place Int
        value (Array Bool)
        Unique Place place
}

/// Takes three different elements.
macro_rules! assert_kept_and_searched {
    ($db:expr, $entity:ident, $unique:ident, $elements:expr) => {
        Box::pin(async {
            let elements = $elements;
            let [a, b, c] = elements.each_ref();
            let arrays = [vec![], vec![a], vec![b, a, a], vec![a, b], vec![c]];
            assert_kept!($db, $entity, $unique, arrays.map(|array| Vec::from_iter(array.into_iter().cloned())));

            let tests = $entity
                .order_by(|e| e.place.asc())
                .select(|e| (e.value.has(b), e.value.has_any([b, c]), e.value.has_all([a, b, a]), e.value.length()));
            let (no, yes) = (false, true);
            let expected = [(no, no, no, 0), (no, no, no, 1), (yes, yes, yes, 3), (yes, yes, yes, 2), (no, yes, no, 1)];
            assert_eq!($db.all(tests).await.unwrap(), expected, "{elements:?}");

            let given = orm::query::values((0_i64..).zip(elements.clone()));
            let pairs = orm::query::select(|q| {
                let (number, element) = q.from(given);
                let row = q.join($entity, |e| e.value.has(element));
                q.order_by((number.asc(), row.place.asc()));
                (number, row.place)
            });
            let expected = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 4)];
            assert_eq!($db.all(pairs).await.unwrap(), expected, "{elements:?}");
        })
        .await
    };
}

async fn arrays_of_text_and_bytes(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    assert_kept_and_searched!(db, Texts, TextsPlace, ["a", "A ", "{\"\\,}\t\n é😀"].map(String::from));
    assert_kept_and_searched!(db, Oddities, OdditiesPlace, ["NULL", "", "null"].map(String::from));
    assert_kept_and_searched!(db, Blobs, BlobsPlace, [vec![0_u8, 255], vec![], b"\\x".to_vec()]);
    assert_kept_and_searched!(db, Uuids, UuidsPlace, [0, 0xabc, u128::MAX].map(Uuid::from_u128));
    assert_kept_and_searched!(db, Addresses, AddressesPlace, parsed::<Inet, 3>(["10.0.0.1", "10.0.0.1/8", "::1"]));
}

async fn arrays_of_numbers(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    assert_kept_and_searched!(db, Ints, IntsPlace, [i64::MAX, i64::MAX - 1, i64::MIN]);
    assert_kept_and_searched!(db, Int32s, Int32sPlace, [1, -1, i32::MAX]);
    assert_kept_and_searched!(db, Words, WordsPlace, [u64::MAX, 0, 1 << 63]);
    assert_kept_and_searched!(db, Doubles, DoublesPlace, [0.1 + 0.2, 1.0, -1e300]);
    assert_kept_and_searched!(db, Floats, FloatsPlace, [0.1_f32, 1.0, f32::MAX]);
    assert_kept_and_searched!(db, Decimals, DecimalsPlace, parsed::<Decimal, 3>(["1.50", "100", "-0.01"]));
}

async fn arrays_of_times(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let elements = parsed::<Date, 3>(["2024-02-29", "0001-01-01", "9999-12-31"]);
    assert_kept_and_searched!(db, Days, DaysPlace, elements);
    let elements = parsed::<Time, 3>(["00:00:00", "10:20:30.5", "23:59:59.999999"]);
    assert_kept_and_searched!(db, Clocks, ClocksPlace, elements);
    let elements = parsed::<DateTime, 3>(["2024-01-10T00:00", "2024-01-10T00:00:00.000001", "1999-12-31T23:59:50"]);
    assert_kept_and_searched!(db, Locals, LocalsPlace, elements);
    let elements = parsed::<Timestamp, 3>(["2024-01-10T00:00Z", "2024-01-10T00:00:00.12Z", "1969-12-31T23:59:50Z"]);
    assert_kept_and_searched!(db, Instants, InstantsPlace, elements);
}

async fn arrays_of_documents(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    assert_kept_and_searched!(db, Documents, DocumentsPlace, [json!({"a": [1, 2], "b": null}), json!([1]), json!("1")]);
}

async fn arrays_of_declared_types(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    assert_kept_and_searched!(db, Moods, MoodsPlace, [Mood::Calm, Mood::VeryAngry, Mood::Blank]);
    assert_kept_and_searched!(db, Sizes, SizesPlace, [Size::Small, Size::Large, Size::Huge]);
    assert_kept_and_searched!(db, Keys, KeysPlace, [1, 2, 30].map(OwnerId));
    assert_kept_and_searched!(db, Codes, CodesPlace, ["x", "X", "y"].map(|text| Code(text.into())));
}

async fn arrays_of_booleans(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    assert_kept!(db, Flags, FlagsPlace, [vec![], vec![true], vec![false, false], vec![false, true]]);
    let tests = Flags.order_by(|f| f.place.asc()).select(|f| (f.value.has(false), f.value.has(f.place.gt(0))));
    assert_eq!(db.all(tests).await.unwrap(), [(false, false), (false, true), (true, false), (true, true)]);
}

async fn a_null_element_is_found_by_none_and_a_null_array_has_nothing(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let arrays = [Some(vec![]), Some(vec![None]), Some(vec![Some(1), None]), Some(vec![Some(1)]), None];
    assert_kept!(db, Gaps, GapsPlace, arrays);
    let places = async |query: orm::query::Filtered<Gaps>| {
        db.all(query.order_by(|g| g.place.asc()).select(|g| g.place)).await.unwrap()
    };
    assert_eq!(places(Gaps.filter(|g| g.value.has(None::<i64>))).await, [1, 2]);
    assert_eq!(places(Gaps.filter(|g| !g.value.has(1))).await, [0, 1, 4]);
    assert_eq!(places(Gaps.filter(|g| g.value.has_all([Some(1), None]))).await, [2]);
    assert_eq!(places(Gaps.filter(|g| g.value.has_any([Some(1), None]))).await, [1, 2, 3]);
    assert_eq!(places(Gaps.filter(|g| !g.value.has_any([None::<i64>]))).await, [0, 3, 4]);
    assert_eq!(places(Gaps.filter(|g| g.value.has_all([0_i64; 0]))).await, [0, 1, 2, 3]);
    assert_eq!(places(Gaps.filter(|g| !g.value.has_any([0_i64; 0]))).await, [0, 1, 2, 3, 4]);
    assert_eq!(places(Gaps.filter(|g| g.value.has_any(1..5_000_i64))).await, [2, 3]);
    assert_eq!(places(Gaps.filter(|g| g.value.has(g.place.filter(g.place.lt(0))))).await, [0; 0]);
    let lengths = db.all(Gaps.order_by(|g| g.place.asc()).select(|g| g.value.length())).await.unwrap();
    assert_eq!(lengths, [Some(0), Some(1), Some(2), Some(1), None]);
}

async fn other_programs_see_a_native_array_or_plain_json(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.insert(&Texts { place: 0, value: strings(&["sql", "b"]) }).await.unwrap();
    let first = backend.pick("value ->> 0", "value[1]", "CAST(json_unquote(json_extract(value, '$[0]')) AS CHAR)");
    assert_eq!(rows(&db, &format!("SELECT {first} FROM texts")).await, [["sql"]]);

    let [spaced, with_null] = backend.pick(["[ 1 , 2 ]", "[1,null]"], ["{1,2}", "{1,NULL}"], ["[ 1 , 2 ]", "[1,null]"]);
    script(&db, &format!("INSERT INTO ints (place, value) VALUES (0, '{spaced}')")).await;
    assert_eq!(db.one(Ints.filter(|i| i.value.eq(vec![1, 2]))).await.unwrap().value, [1, 2]);
    script(&db, &format!("UPDATE ints SET value = '{with_null}'")).await;
    assert_refused(db.all(Ints).await, ErrorKind::InvalidValue, &["Ints.value", "(Array (Maybe T))"]);
}

async fn an_element_is_never_rounded_or_replaced(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let nan = Doubles { place: 0, value: vec![f64::NAN] };
    assert_refused(db.insert(&nan).await, ErrorKind::InvalidValue, &["Doubles.value"]);
    for text in ["0.001", "10000000000"] {
        let row = Decimals { place: 0, value: parsed([text]).into() };
        assert_refused(db.insert(&row).await, ErrorKind::InvalidValue, &["Decimals.value"]);
        assert_refused(db.run(async |tx| tx.copy_in([&row]).await).await, ErrorKind::InvalidValue, &["Decimals.value"]);
    }
    let nul = Texts { place: 0, value: strings(&["a\0"]) };
    match backend {
        Backend::Postgres => assert_refused(db.insert(&nul).await, ErrorKind::InvalidValue, &["Texts.value"]),
        Backend::Sqlite | Backend::MySql => {
            assert_eq!(db.require(db.insert(&nul).await.unwrap()).await.unwrap().record, nul);
            assert_eq!(db.count(Texts.filter(|t| t.value.has("a"))).await.unwrap(), 0);
        }
    }
}

async fn an_array_that_is_no_vec_is_refused(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    for array in ["{{1,2},{3,4}}", "[0:1]={1,2}"] {
        let rows = format!("(place, value) VALUES (0, '{array}')");
        script(&db, &format!("TRUNCATE ints, documents; INSERT INTO ints {rows}; INSERT INTO documents {rows}")).await;
        assert_refused(db.all(Ints).await, ErrorKind::InvalidValue, &["Ints.value", "dimension"]);
        assert_refused(db.get_by(IntsPlace(0)).await, ErrorKind::InvalidValue, &["Ints.value", "dimension"]);
        assert_refused(db.all(Documents).await, ErrorKind::InvalidValue, &["Documents.value", "dimension"]);
        let raw = db.all::<Vec<i64>, _>(orm::sql!("SELECT value FROM ints")).await;
        assert_refused(raw, ErrorKind::InvalidValue, &["dimension"]);
    }
}

mod in_json {
    orm::schema! {
        Names
            place Int
            value (Array Text) sqltype=jsonb
            Unique Place place
        Moments
            place Int
            value (Array UTCTime) sqltype=jsonb
            Unique Place place
    }
}

async fn an_array_can_be_kept_in_json_on_postgres_too(backend: Backend) {
    use in_json::{Moments, MomentsPlace, Names, NamesPlace};
    let db = backend.migrated(&in_json::SCHEMA).await;
    assert_kept_and_searched!(db, Names, NamesPlace, ["a", "A", "null"].map(String::from));
    let elements = parsed::<Timestamp, 3>(["2024-01-10T00:00Z", "2024-01-10T00:00:00.12Z", "1969-12-31T23:59:50Z"]);
    assert_kept_and_searched!(db, Moments, MomentsPlace, elements);
}

every_backend!(
    arrays_of_text_and_bytes,
    arrays_of_numbers,
    arrays_of_times,
    arrays_of_documents,
    arrays_of_declared_types,
    arrays_of_booleans,
    a_null_element_is_found_by_none_and_a_null_array_has_nothing,
    other_programs_see_a_native_array_or_plain_json,
    an_element_is_never_rounded_or_replaced,
);
quirk_of!(postgres: an_array_that_is_no_vec_is_refused, an_array_can_be_kept_in_json_on_postgres_too);
