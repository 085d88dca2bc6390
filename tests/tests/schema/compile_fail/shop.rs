orm::schema! {
    Game
        title String
        subtitle String Maybe
        stock Int
        price Centi
        rating Double
        released Day
        UniqueTitle title
    Review
        gameId GameId
        author String
        stars Int
        UniqueAuthor gameId author
}

pub mod site {
    orm::schema! {
        Visit !nokey
            client Inet
            pages (Array Text)
            seconds Int
    }
}
