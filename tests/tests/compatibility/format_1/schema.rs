//! Every field type, every kind of key, and every constraint that gets a generated name.

#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Settings {
    pub theme: String,
    pub visits: u64,
}

#[derive(Debug, Clone, PartialEq, orm::Field)]
pub struct Markdown(pub String);

#[derive(Debug, Clone, PartialEq, orm::Field)]
pub enum Status {
    Draft,
    #[orm(rename = "live")]
    Published,
}

orm::schema! {
    enum Role = Reader | SiteAdmin
    extern Markdown = Text
    extern Status = Text

    Number
        flag Bool
        int Int
        int8 Int8
        int16 Int16
        int32 Int32
        word8 Word8
        word16 Word16
        word32 Word32
        word64 Word64
        double Double
        single Float
        rational Rational
        deci Deci
        centi Centi
        milli Milli
        micro Micro
        nano Nano
        pico Pico
    Scalar
        text Text
        short Text maxlen=20
        html Html
        bytes ByteString
        instant UTCTime
        local LocalTime
        day Day
        clock TimeOfDay
        uuid UUID
        value Value
        settings (Json Settings)
        mark Checkmark nullable
        role Role
        body Markdown
        status Status
        maybeText Text Maybe
        maybeInt Int Maybe
        maybeValue Value Maybe
    Address
        streetName Text
        houseNumber Int Maybe
    Collection
        texts [Text]
        gaps ([Maybe Text])
        octets [Word8]
        blobs [ByteString]
        flags [Bool]
        doubles [Double]
        decimals [Centi]
        instants [UTCTime]
        locals [LocalTime]
        clocks [TimeOfDay]
        uuids [UUID]
        documents [Value]
        roles [Role]
        numberIds [NumberId]
        nested [[Int]]
        intSet (Set Int)
        dayMap (Map Text Day)
        intMap (IntMap Text)
        address Address
        addresses [Address]
    // What only some back ends can hold.
    Extreme
        double Double
        text Text
        rational Rational
    +Vehicle
        bike Text
        car Int

    Token
        Id UUID default=gen_random_uuid()
        label Text
    Slug
        Id Text maxlen=40
        label Text
    City
        country Text
        name Text
        Primary country name

    Author
        email Text
        destUID Int default=7
        role Role default="'Reader'"
        active Bool default=true
        joinedAt UTCTime default=now()
        UniqueEmail email
        Unique Dest destUID role
        @check author_positive "dest_u_i_d >= 0"
    Article
        authorId AuthorId OnDeleteCascade
        editorId AuthorId Maybe OnDeleteSetNull
        cityCountry Text
        cityName Text
        words Int
        pages Int generated="words + 1"
        Foreign City fkCity cityCountry cityName
        @index authorId words
        @index words cityName !unique
        @index editorId words where="words > 0"
    AnEntityWhoseNameLeavesLittleRoomForTheRest
        theAuthorWhoWroteTheVeryFirstDraftOfIt AuthorId
        theAuthorWhoWroteTheVeryFirstDraftOfAll AuthorId
        @index theAuthorWhoWroteTheVeryFirstDraftOfIt theAuthorWhoWroteTheVeryFirstDraftOfAll
        @index theAuthorWhoWroteTheVeryFirstDraftOfIt id
}

#[orm::data_migration]
async fn add_first_address(tx: &mut orm::Tx) -> orm::Result<()> {
    tx.insert(&Address { street_name: "First".into(), house_number: Some(1) }).await.map(drop)
}
