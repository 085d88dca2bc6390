orm::schema! {
    Game
        title Strng //~ error: `Strng` … `String`
        stock Int
}

fn is_sold_out(game: &Game) -> bool {
    game.stock == 0
}
