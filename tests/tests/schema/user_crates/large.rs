//! A schema far larger than most.

use std::fmt::Write;

use super::scratch::Scratch;

#[test]
fn a_hundred_entities_one_of_150_fields_and_200_queries_need_no_setting() {
    const TYPES: [&str; 5] = ["Text", "Int", "Text Maybe", "Bool", "UTCTime"];
    let (mut block, mut queries) = (String::new(), String::new());
    for entity in 0..100 {
        let parent = (entity + 1) % 100;
        writeln!(block, "E{entity}\n  parent E{parent}Id").unwrap();
        for field in 0..if entity == 0 { 149 } else { 7 } {
            writeln!(block, "  f{field} {}", TYPES[field % TYPES.len()]).unwrap();
        }
        writeln!(block, "  UniqueE{entity} f0").unwrap();
        writeln!(
            queries,
            "pub async fn filtered{entity}(tx: &mut ReadTx, text: &str) -> orm::Result<Vec<Entity<E{entity}>>> {{
                tx.all(E{entity}.filter(|e| e.f0.eq(text) & e.f1.gt(3)).order_by(|e| e.f4.desc()).limit(10)).await
            }}
            pub async fn joined{entity}(tx: &mut ReadTx) -> orm::Result<Vec<(Entity<E{entity}>, Option<String>)>> {{
                tx.all(select(|q| {{
                    let child = q.from(E{entity});
                    let parent = q.left_join(E{parent}, |p| p.id.eq(child.parent));
                    q.filter(child.f3);
                    (child, parent.f0)
                }})).await
            }}"
        )
        .unwrap();
    }
    let scratch = Scratch::new("large", "");
    scratch.write("src/lib.rs", &format!("use orm::prelude::*;\norm::schema! {{\n{block}}}\n{queries}"));
    scratch.assert_clean();
}
