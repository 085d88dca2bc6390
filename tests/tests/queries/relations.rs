//! `children`.

use crate::support::*;

every_backend!(children_nest_to_any_depth, a_limit_is_for_each_parent, any_column_can_link_to_a_parent);

fn names<'a>(groups: impl IntoIterator<Item = &'a Vec<Entity<Pet>>>) -> Vec<Vec<&'a str>> {
    groups.into_iter().map(|pets| pets.iter().map(|pet| pet.name.as_str()).collect()).collect()
}

async fn children_nest_to_any_depth(backend: Backend) {
    let test_db = people(backend).await;
    let db = Db::clone(&test_db);
    let task = tokio::spawn(async move {
        db.read(async |tx| {
            let tops = tx.all(Person.filter(|p| p.boss_id.is_null())).await?;
            let staff = tx.children(&tops, Person.order_by(|p| p.name.desc()), |p| p.boss_id).await?;
            let juniors = tx.children(staff.rows(), Person, |p| p.boss_id).await?;
            let pets = tx.children(juniors.rows().map(|junior| junior.id), Pet, |pet| pet.owner_id).await?;
            assert_error(staff.clone().nest(pets.clone()), ErrorKind::InvalidValue, "for 1 parents");
            staff.nest(juniors.nest(pets)?)?.under(tops)
        })
        .await
    });
    let tree = task.await.unwrap().unwrap();
    let [(ada, staff)] = &tree[..] else { panic!("{tree:?}") };
    let [(dee, none), (bob, juniors)] = &staff[..] else { panic!("{staff:?}") };
    let [(cy, pets)] = &juniors[..] else { panic!("{juniors:?}") };
    assert_eq!((ada.id, dee.id, bob.id, cy.id, none.len(), pets.len()), (ADA, DEE, BOB, CY, 0, 0));
}

async fn a_limit_is_for_each_parent(backend: Backend) {
    let db = people(backend).await;
    db.read(async |tx| {
        let parents = [BOB, CY, ADA, BOB];
        let by_legs = || Pet.order_by(|pet| pet.legs.asc());
        let every = tx.children(parents, by_legs(), |pet| pet.owner_id).await?;
        assert_eq!(names(every.iter()), [vec!["Spot"], vec![], vec!["Tweety", "Rex"], vec!["Spot"]]);
        let lightest = tx.children(parents, by_legs().limit(1), |pet| pet.owner_id).await?;
        assert_eq!(names(lightest.iter()), [vec!["Spot"], vec![], vec!["Tweety"], vec!["Spot"]]);
        let others = tx.children(parents, by_legs().offset(1), |pet| pet.owner_id).await?;
        assert_eq!(names(others.iter()), [vec![], vec![], vec!["Rex"], vec![]]);
        assert!(tx.children(Vec::<PersonId>::new(), Pet, |pet| pet.owner_id).await?.is_empty());
        Ok(())
    })
    .await
    .unwrap();
}

async fn any_column_can_link_to_a_parent(backend: Backend) {
    let db = people(backend).await;
    db.read(async |tx| {
        let pets = tx.all(Pet.order_by(|pet| pet.id.asc())).await?;
        let owners = tx.children(pets.iter().map(|pet| pet.owner_id), Person, |p| p.id).await?;
        let owners: Vec<_> = owners.iter().map(|owner| owner.first().map(|owner| owner.id)).collect();
        assert_eq!(owners, [Some(ADA), Some(ADA), Some(BOB), None]);
        assert_eq!(
            names(tx.children([None, Some(BOB)], Pet, |pet| pet.owner_id).await?.iter()),
            [vec![], vec!["Spot"]]
        );

        let legs_by_home = select(|q| {
            let owner = q.from(Person);
            let pet = q.join(Pet, |pet| pet.owner_id.eq(owner.id));
            q.group_by((owner.city, owner.age), |_, home| (home, pet.legs.sum()))
        });
        let homes = [("Oslo".to_owned(), 40), ("Lima".to_owned(), 35)];
        let legs = tx.children(&homes, legs_by_home, |(home, _)| home).await?;
        assert_eq!(legs.iter().map(|rows| rows.first().and_then(|row| row.1)).collect::<Vec<_>>(), [Some(6), None]);
        assert_error(tx.children([1_i64], Pet, |pet| pet.legs + 1).await, ErrorKind::InvalidQuery, "own columns");
        Ok(())
    })
    .await
    .unwrap();
}
