//! Which functions leave a session alone, as far as a server's catalog tells.
//!
//! The first call of a function is followed by a reset, and the question about it travels with that.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::SessionEffect;
use super::server::TextRow;

/// Another program may replace a function at any time.
const REMEMBERED_FOR: Duration = Duration::from_secs(10);

/// The first column of each row that answers the question. The others are a function's name and its body, which is
/// empty if the function is harmless as it stands, and NULL if it is not.
pub(super) const TAG: &str = "function";

/// What the connections to one database have learnt.
#[derive(Clone, Default)]
pub(super) struct Verdicts(Arc<Mutex<BTreeMap<String, Verdict>>>);

struct Verdict {
    is_harmless: bool,
    until: Instant,
}

/// One connection's use of the [`Verdicts`].
pub(super) struct Functions {
    verdicts: Verdicts,
    /// Those called since the last reset that have no verdict.
    unknown: BTreeSet<String>,
}

impl Functions {
    pub fn new(verdicts: &Verdicts) -> Self {
        Self { verdicts: verdicts.clone(), unknown: BTreeSet::new() }
    }

    fn verdicts(&self) -> MutexGuard<'_, BTreeMap<String, Verdict>> {
        self.verdicts.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn verdict(&self, name: &str) -> Option<bool> {
        self.verdicts().get(name).filter(|verdict| Instant::now() < verdict.until).map(|verdict| verdict.is_harmless)
    }

    /// Whether the routines that some SQL calls may leave something.
    pub fn may_leave_something(&self, effect: &SessionEffect) -> bool {
        let is_doubtful = |name: &String| self.verdict(name) != Some(true);
        effect.calls_routine && (effect.functions.is_empty() || effect.functions.iter().any(is_doubtful))
    }

    /// Takes note of SQL that is about to run, and says the same.
    pub fn note_calls(&mut self, effect: &SessionEffect) -> bool {
        if effect.defines_function {
            self.verdicts().clear();
        }
        let may_leave_something = self.may_leave_something(effect);
        for name in effect.functions.iter().filter(|_| may_leave_something) {
            if self.verdict(name).is_none() {
                self.unknown.insert(name.clone());
            }
        }
        may_leave_something
    }

    /// A name that the catalog lacks is taken for part of the language, which only a statement that ran can show.
    pub fn note_failure(&mut self) {
        self.unknown.clear();
    }

    /// The names to ask about, as a list of literals. They have only letters, digits and underscores.
    pub fn to_ask(&self) -> Option<String> {
        let literals = self.unknown.iter().map(|name| format!("'{name}', '{}'", name.to_ascii_lowercase()));
        (!self.unknown.is_empty()).then(|| literals.collect::<Vec<_>>().join(", "))
    }

    /// Takes the rows of a reset that asked about [`to_ask`](Self::to_ask), or `None` if it did not get that far.
    pub fn learn(&mut self, rows: Option<&[TextRow]>, is_harmless_body: impl Fn(&str) -> bool) {
        let now = Instant::now();
        for name in std::mem::take(&mut self.unknown) {
            let allows = |row: &TextRow| match &row[..] {
                // MySQL takes a letter with an accent for the one without.
                [Some(tag), Some(found), body]
                    if tag == TAG && (found.eq_ignore_ascii_case(&name) || !found.is_ascii()) =>
                {
                    body.as_deref().is_some_and(&is_harmless_body)
                }
                _ => true,
            };
            let is_harmless = rows.is_some_and(|rows| rows.iter().all(allows));
            let mut verdicts = self.verdicts();
            verdicts.retain(|_, verdict| now < verdict.until);
            verdicts.insert(name, Verdict { is_harmless, until: now + REMEMBERED_FOR });
        }
    }
}
