orm::schema! {
    Game
        title String
        title Text //~ error: `Game.title` is declared twice
}
