//! From `docs/queries.md`.

mod one_table {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let in_stock = Game.filter(|g| g.stock.gt(0)).order_by(|g| (g.stock.desc(), g.title.asc())).limit(3);
        let games: Vec<Entity<Game>> = db.all(&in_stock).await?;
        assert_eq!(games[0].title, "Myst");

        let titles = in_stock.select(|g| g.title);
        assert_sql!(
            titles,
            "SELECT t0.title FROM game AS t0 WHERE t0.stock > $1 ORDER BY t0.stock DESC, t0.title LIMIT $2"
        );
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod conditions {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let others = Game.filter(|g| g.title.ne("Myst") & g.sequel_of.ne(GameId(1))).select(|g| g.title);
        assert_sql!(others, "SELECT t0.title FROM game AS t0 WHERE t0.title <> $1 AND (t0.sequel_of = $2) IS NOT TRUE");
        assert_eq!(db.all(others).await?, ["Doom"]);

        // A reusable fragment is a plain function, and a dynamic query is plain control flow.
        fn mentions(game: GameCols, word: &str) -> Expr<bool> {
            game.title.contains(word) | game.company.eq(word)
        }
        let mut found: Filtered<Game> = Game.into();
        if let Some(search) = Some("Cyan Quake") {
            found = found.filter(|g| any(search.split(' ').map(|word| mentions(g, word))));
        }
        assert_eq!(db.count(found).await?, 1);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod joins {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let reviewed = select(|q| {
            let game = q.from(Game);
            let review = q.left_join(Review, |r| r.game_id.eq(game.id) & r.stars.ge(5));
            q.filter(game.stock.gt(0));
            q.order_by(game.title.asc());
            (game.title, review.stars)
        });
        assert_sql!(
            reviewed,
            "
        SELECT t0.title, t1.stars FROM game AS t0 LEFT JOIN review AS t1 ON t1.game_id = t0.id AND t1.stars >= $1
        WHERE t0.stock > $2 ORDER BY t0.title"
        );
        assert_eq!(db.all(reviewed).await?, [("Doom".to_owned(), Some(5)), ("Myst".to_owned(), None)]);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod groups {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let rated = select(|q| {
            let game = q.from(Game);
            let review = q.join(Review, |r| r.game_id.eq(game.id));
            q.group_by(game.company, |g, company| {
                g.having(count_rows().gt(1));
                g.order_by(company.asc());
                (company, review.stars.max(), review.id.filter(review.stars.ge(4)).count())
            })
        });
        assert_sql!(
            rated,
            "
        SELECT t0.company, max(t1.stars), count(CASE WHEN t1.stars >= $1 THEN t1.id END)
        FROM game AS t0 JOIN review AS t1 ON t1.game_id = t0.id
        GROUP BY t0.company HAVING count(*) > $2 ORDER BY t0.company"
        );
        assert_eq!(db.one(rated).await?, ("id".to_owned(), Some(5), 2));

        assert_eq!(db.one(Game.select(|g| g.stock.sum())).await?, Some(10));

        // To join or collect only different values, aggregate over a `distinct` query.
        let companies = select(|q| {
            let company = q.from(select(|q| {
                q.distinct();
                q.from(Game).company
            }));
            company.string_agg(", ", company.asc())
        });
        assert_eq!(db.one(companies).await?.as_deref(), Some("Cyan, id"));
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod subqueries {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let reviews = |game: GameCols| Review.filter(|r| r.game_id.eq(game.id));
        let unreviewed = Game.filter(|g| !reviews(g).exists()).select(|g| g.title);
        assert_sql!(
            unreviewed,
            "
        SELECT t0.title FROM game AS t0 WHERE NOT EXISTS (SELECT 1 FROM review AS t1 WHERE t1.game_id = t0.id)"
        );

        let best = Game.order_by(|g| g.id.asc()).select(|g| reviews(g).select(|r| r.stars.max()).scalar());
        assert_eq!(db.all(best).await?, [Some(5), Some(3), None]);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod unions_and_ctes {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let fullest = Game.order_by(|g| g.stock.desc()).limit(1).select(|g| g.title);
        let ends = fullest.union(Game.filter(|g| g.stock.eq(0)).select(|g| g.title));
        assert_sql!(
            ends,
            "
        SELECT * FROM (SELECT t1.title AS c0 FROM game AS t1 ORDER BY t1.stock DESC LIMIT 1) AS t0
        UNION SELECT t2.title AS c0 FROM game AS t2 WHERE t2.stock = $1"
        );

        let named = select(|q| {
            let titles = q.with(ends);
            let title = q.from(titles);
            q.order_by(title.asc());
            title
        });
        assert_eq!(db.all(named).await?, ["Doom II", "Myst"]);

        let series = select(|q| {
            let first = Game.filter(|g| g.title.eq("Doom")).select(|g| g.id);
            let series = q.with_recursive(first, |so_far| {
                select(|q| {
                    let earlier = q.from(so_far);
                    q.join(Game, |g| g.sequel_of.eq(earlier)).id
                })
            });
            q.from(series)
        });
        assert_sql!(
            series,
            "
        WITH RECURSIVE orm_cte1 AS (
            SELECT CAST(t2.id AS int8) AS c0 FROM game AS t2 WHERE t2.title = $1
            UNION SELECT CAST(t4.id AS int8) FROM orm_cte1 AS t3 JOIN game AS t4 ON t4.sequel_of = t3.c0)
        SELECT t0.c0 FROM orm_cte1 AS t0"
        );
        assert_eq!(db.count(series).await?, 2);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod windows {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let running = select(|q| {
            let review = q.from(Review);
            let by_game = q.window().partition_by(review.game_id).order_by(review.id.asc());
            q.order_by(review.id.asc());
            (by_game.row_number(), by_game.rows(-1..=0).min(review.stars))
        });
        assert_sql!(
            running,
            "
        SELECT row_number() OVER (PARTITION BY t0.game_id ORDER BY t0.id),
               min(t0.stars) OVER (PARTITION BY t0.game_id ORDER BY t0.id ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)
        FROM review AS t0 ORDER BY t0.id"
        );
        assert_eq!(db.all(running).await?, [(1, Some(5)), (2, Some(4)), (1, Some(3))]);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod functions {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let labels = Game
            .order_by(|g| g.id.asc())
            .select(|g| when(g.stock.eq(0), "sold out").when(g.stock.lt(5), "few").otherwise(g.stock.cast::<String>()));
        assert_sql!(
            labels,
            "
        SELECT CASE WHEN t0.stock = $1 THEN $2 WHEN t0.stock < $3 THEN $4 ELSE CAST(t0.stock AS text) END
        FROM game AS t0 ORDER BY t0.id"
        );
        assert_eq!(db.all(labels).await?, ["few", "sold out", "7"]);

        let shares = Game.order_by(|g| g.id.asc()).select(|g| (g.stock / 2, 21 / g.stock));
        assert_eq!(db.all(shares).await?, [(1, Some(7)), (0, None), (3, Some(3))]);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod statements {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let restock = Game.filter(|g| g.stock.lt(5)).update(|g| (g.stock.set(g.stock + 10), g.sequel_of.set(None)));
        assert_sql!(restock, "UPDATE game SET stock = (game.stock + $1), sequel_of = $2 WHERE game.stock < $3");
        assert_eq!(db.execute(restock).await?, 2);

        let retract = Review.filter(|r| r.stars.lt(4)).delete().returning(|r| r.game_id);
        assert_sql!(retract, "DELETE FROM review WHERE review.stars < $1 RETURNING review.game_id");
        assert_eq!(db.execute(retract).await?, [GameId(2)]);

        // A value per row, in one statement.
        let counted = values([(GameId(1), 20_i64), (GameId(3), 30)]);
        let recount = Game.update_from(counted, |g, (id, _)| g.id.eq(id), |g, (_, stock)| g.stock.set(stock));
        assert_sql!(
            recount,
            "
        UPDATE game SET stock = t1.c1 FROM (SELECT * FROM unnest($1, $2) AS t2(c0, c1)) AS t1 WHERE game.id = t1.c0"
        );
        assert_eq!(db.execute(recount).await?, 2);

        // The rows of any source, with or without `on_conflict`.
        let delivery = values([("Myst".to_owned(), 1_i64), ("Riven".to_owned(), 2)]);
        let receive = Game
            .insert_from(delivery, |new, (title, stock)| {
                (new.title.set(title), new.company.set("Cyan"), new.stock.set(stock))
            })
            .on_conflict(UniqueTitle, |old, new| old.stock.set(old.stock + new.stock));
        assert_sql!(receive, "
        INSERT INTO game (title, company, stock) SELECT t1.c0, $1, t1.c1 FROM (SELECT * FROM unnest($2, $3) AS t2(c0, c1)) AS t1
        WHERE TRUE ON CONFLICT (title) DO UPDATE SET stock = (CAST(game.stock AS int8) + excluded.stock)");
        db.execute(receive).await?;
        assert_eq!(db.require(GameId(3)).await?.stock, 31);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod locks {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let next = Game.order_by(|g| g.id.asc()).limit(1).lock(Lock::update().skip_locked());
        assert_sql!(
            next.clone().select(|g| g.id),
            "SELECT t0.id FROM game AS t0 ORDER BY t0.id LIMIT 1 FOR UPDATE SKIP LOCKED"
        );

        // Claiming a job is one call.
        let claimed = db.execute(next.update(|g| g.stock.set(0)).returning(|g| g.title)).await?;
        assert_eq!(claimed, ["Doom"]);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod results {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        #[derive(orm::FromRow)]
        struct Listing {
            game: Entity<Game>,
            reviews: i64,
        }

        let listings = Game
            .order_by(|g| g.id.asc())
            .select(|game| ListingCols { game, reviews: Review.filter(|r| r.game_id.eq(game.id)).count() });
        let first: Option<Listing> = db.first(listings).await?;
        assert_eq!(first.map(|listing| (listing.game.id, listing.reviews)), Some((GameId(1), 2)));
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod pages {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let by_company = Game.order_by(|g| g.company.asc()).select(|g| g.title);
        db.read(async |tx| {
            let first = tx.page(&by_company, 2, None).await?;
            let second = tx.page(&by_company, 2, first.next.as_deref()).await?;
            assert_eq!(first.rows, ["Myst", "Doom"]);
            assert_eq!((second.rows, second.next), (vec!["Doom II".to_owned()], None));
            Ok(())
        })
        .await?;
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod relations {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let tree = db
            .read(async |tx| {
                let originals = tx.all(Game.filter(|g| g.sequel_of.is_null()).order_by(|g| g.id.asc())).await?;
                let sequels = tx.children(&originals, Game, |g| g.sequel_of).await?;
                let best =
                    tx.children(sequels.rows(), Review.order_by(|r| r.stars.desc()).limit(3), |r| r.game_id).await?;
                sequels.nest(best)?.under(originals)
            })
            .await?;

        let (doom, sequels): &(Entity<Game>, Vec<(Entity<Game>, Vec<Entity<Review>>)>) = &tree[0];
        assert_eq!((doom.title.as_str(), sequels[0].1[0].stars), ("Doom", 3));
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod raw_sql {
    include!("queries_setup.rs");
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = example().await?;
        let (least, companies) = (1, ["id", "Cyan"]);
        let query = sql!("SELECT {Game.*} FROM {Game} WHERE stock >= {least} AND company IN ({..companies})");
        let games: Vec<Entity<Game>> = db.all(query).await?;
        assert_eq!(games.len(), 2);

        let odd = Game.filter(|g| sql!("{g.stock} % {} = 1", 2)).select(|g| sql!("{g.stock} << 1").expr::<i64>());
        assert_sql!(odd, "SELECT (t0.stock << 1) FROM game AS t0 WHERE (t0.stock % $1 = 1)");

        orm::sql_function! {
            fn nullif(value: i64, unwanted: i64) -> Option<i64>;
        }
        assert_eq!(db.one(Game.select(|g| nullif(g.stock, 0).min())).await?, Some(3));
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}
