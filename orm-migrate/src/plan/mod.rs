//! From two catalogs to a plan: their difference, then its steps, its probes and its notes.

mod notes;
mod probes;
mod tally;

use orm_query::Result;
use orm_schema::Model;
pub use tally::Tally;

use crate::diff::{Scope, compare, make_distinct, settle, to_live_names};
use crate::difference::{Difference, Rename};
use crate::flavour::{flavour, steps};
use crate::wanted::names::with_moves;
use crate::{Catalog, Changes, Dialect, Problem, Spellings};

/// The way from the `live` catalog of a database to the `wanted` one.
///
/// Expressions that are spelled differently count as different, unless `spellings` says otherwise. It collects the
/// pairs that were in doubt, so that the caller can ask the server about them and compare again.
pub fn diff(live: &Catalog, mut wanted: Catalog, spellings: &mut Spellings) -> Changes {
    let problems = settle(live, &mut wanted);
    let renames = to_live_names(live, &mut wanted);
    let mut changes = plan(live, wanted, renames, spellings, Scope::Schema);
    changes.problems.extend(problems);
    changes
}

/// The way from the database of one model to that of another, worked out with no database.
///
/// Constraints are given the second model's names, since the next such diff can find them by nothing else.
pub fn between(from: &Model, to: &Model, dialect: Dialect) -> Result<Changes> {
    let moved = with_moves(from, to, dialect);
    let (mut from, to) = (Catalog::from_model(from, dialect)?, moved.as_ref().unwrap_or(to));
    from.tables.iter_mut().for_each(|table| flavour(dialect).add_implicit_parts(table));
    let mut wanted = Catalog::from_model(to, dialect)?;
    let renames = to_live_names(&from, &mut wanted);
    Ok(plan(&from, wanted, renames, &mut Spellings::default(), Scope::Models))
}

/// `wanted` is in the names that the database has before the `renames`.
pub(crate) fn plan(
    live: &Catalog,
    mut wanted: Catalog,
    renames: Vec<Rename>,
    spellings: &mut Spellings,
    scope: Scope<'_>,
) -> Changes {
    let mut notes = std::mem::take(&mut wanted.omissions);
    notes.retain(|note| !live.omissions.contains(note));
    let mut difference = compare(live, &mut wanted, renames, spellings, scope);
    notes.extend(notes::of(&difference));
    difference.keep_only_changed();
    make_distinct(&mut difference);
    let (steps, probes) = (steps::of(&difference), probes::of(&difference));
    let mut changes = Changes { steps, probes, problems: problems(&difference), notes };
    changes.make_readable();
    changes
}

/// What stands in the way whatever the rows are. Only a live catalog shows these.
fn problems(difference: &Difference<'_>) -> Vec<Problem> {
    let flavour = flavour(difference.dialect);
    let changes =
        difference.deltas.iter().flat_map(|delta| delta.changed_columns.iter().map(move |change| (delta, change)));
    let losses = changes.filter_map(|(delta, change)| {
        Some(format!("changing {}: {}", delta.describe(change.live), flavour.loss_in_passing(change)?))
    });
    let found = losses.chain(flavour.refusals(difference)).map(Problem::impossible);
    difference.problems.iter().cloned().chain(found).collect()
}
