orm::schema! {
    Game
        title String
        stock Int defualt=0 //~ warning: defualt … default
}
