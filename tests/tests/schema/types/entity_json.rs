//! Whatever a record's JSON can hold, its entity's can.

use std::collections::BTreeMap;
use std::fmt::Debug;

use orm::{Entity, Interval, Json, NoKey, Range};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{from_str, from_value, json, to_string, to_value};

type Wide = BTreeMap<bool, u128>;

orm::schema! {
    Ladder json
        rungs (IntMap Text)
        big Word64
        wide (Json Wide)
    Typed json
        tags (Array (Maybe Int))
        host Inet
        pause Interval
        span (Range Int)
    Named json
        id Text
        Primary id
    Seat json
        row Int
        number Int
        Primary row number
    Log json !nokey
        id Int
}

#[track_caller]
fn assert_read_back<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) {
    assert_eq!(from_str::<T>(&to_string(value).unwrap()).unwrap(), *value);
}

#[test]
fn keys_of_maps_and_wide_numbers_come_back() {
    let record =
        Ladder { rungs: [(-1, "low".to_owned())].into(), big: u64::MAX, wide: Json([(true, u128::MAX)].into()) };
    assert_read_back(&Entity { id: LadderId(1), record });
}

#[test]
fn arrays_and_postgres_types_have_plain_json() {
    let (host, pause) = ("10.0.0.0/8".parse().unwrap(), Interval::new(1, 2, 3_500_000));
    let row =
        Entity { id: TypedId(1), record: Typed { tags: vec![Some(1), None], host, pause, span: Range::from(1..=4) } };
    let expected = json!({"id": 1, "tags": [1, null], "host": "10.0.0.0/8", "pause": "P1M2DT3.5S", "span": "[1,5)"});
    assert_eq!(to_value(&row).unwrap(), expected);
    assert_eq!(from_value::<Entity<Typed>>(expected).unwrap(), row);
}

#[test]
fn an_object_has_one_id_whatever_the_key() {
    let named = Entity { id: NamedId("a".into()), record: Named { id: "a".into() } };
    let log = Entity { id: NoKey::default(), record: Log { id: 7 } };
    assert_eq!([to_string(&named).unwrap(), to_string(&log).unwrap()], [r#"{"id":"a"}"#, r#"{"id":7}"#]);
    assert_read_back(&named);
    assert_read_back(&log);
    assert_read_back(&Entity { id: SeatId(1, 2), record: Seat { row: 1, number: 2 } });

    let error = |text| from_str::<Entity<Seat>>(text).unwrap_err().to_string();
    assert!(error(r#"{"row": 1, "number": 2}"#).contains("missing field `id`"));
    assert!(error(r#"{"id": [1, 2], "row": 1, "id": [1, 2], "number": 2}"#).contains("duplicate field `id`"));
}
