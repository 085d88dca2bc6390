orm::schema! {
    Game
        title String
    Review
        gameId GamId //~ error: `GamId` … `GameId`
}
