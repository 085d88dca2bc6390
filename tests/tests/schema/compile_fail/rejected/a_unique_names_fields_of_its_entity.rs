orm::schema! {
    Game
        title String
        UniqueTitle titel //~ error: `titel` … `title`
}
