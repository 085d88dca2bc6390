//! Functions for which MySQL and MariaDB give NULL or a wrong value where the others fail.

use super::scope::Scope;
use super::{Renderer, spelling};
use crate::sql::mysql::raised::Raised;
use crate::tree::{Func, Node, Op};
use crate::{Kind, Result, SqlDialect, Value};

impl Renderer<'_, '_> {
    /// A call of `AddDays`, `AddSeconds` or `Chr`.
    pub(super) fn checked_call(&mut self, scope: &Scope<'_>, func: Func, args: &[Node], result: Kind) -> Result<()> {
        let spelled = spelling::function(self.dialect, func, args, result)?;
        match (self.dialect, func) {
            (SqlDialect::Sqlite | SqlDialect::Postgres, _) => self.template(scope, spelled, args, None),
            (SqlDialect::MySql | SqlDialect::MariaDb, Func::Chr) => {
                // The second test is for surrogates.
                let (test, fail) = ("«0» NOT BETWEEN 0 AND 1114111 OR «0» DIV 2048 = 27", Raised::NoCharacter.sql());
                self.template(scope, &format!("CASE WHEN {test} THEN elt({fail}, '') ELSE {spelled} END"), args, None)
            }
            (SqlDialect::MySql | SqlDialect::MariaDb, _) => self.moved_time(scope, spelled, args, result),
        }
    }

    fn moved_time(&mut self, scope: &Scope<'_>, spelled: &str, args: &[Node], result: Kind) -> Result<()> {
        let goes_forward = matches!(args.get(1).and_then(Node::as_value), Some(Value::Int(0..)));
        // In the year 0 MySQL gives a date of zeros. Its distance from the year 1 is negative, which no unsigned sum can be.
        let (open, close) = match result {
            _ if goes_forward || self.dialect != SqlDialect::MySql => ("", ""),
            Kind::Date => {
                ("(DATE '0001-01-01' + INTERVAL (timestampdiff(DAY, '0001-01-01', ", ") + CAST(0 AS UNSIGNED)) DAY)")
            }
            _ => (
                "(TIMESTAMP '0001-01-01 00:00:00' + INTERVAL (timestampdiff(MICROSECOND, '0001-01-01', ",
                ") + CAST(0 AS UNSIGNED)) MICROSECOND)",
            ),
        };
        self.push("COALESCE(").between(open, close, |r| r.template(scope, spelled, args, None))?;
        let mut tests = Vec::new();
        args.iter().for_each(|arg| null_tests(scope, arg, &mut tests));
        let fail = format!("from_days({})", Raised::TimeOutOfRange.sql());
        if tests.is_empty() {
            self.push(", ").push(&fail).push(")");
        } else {
            self.push(", CASE WHEN ").conditions(scope, &tests)?;
            self.push(" THEN ").push(&fail).push(" END)");
        }
        Ok(())
    }
}

/// Conditions that all hold if `node` is not NULL. They look through moves, or each in a run would double the SQL.
fn null_tests(scope: &Scope<'_>, node: &Node, tests: &mut Vec<Node>) {
    use Func::{AddDays, AddSeconds, Date, StartOfMonth, StartOfWeek, StartOfYear};
    match &node.op {
        Op::Call(AddDays | AddSeconds | Date | StartOfWeek | StartOfMonth | StartOfYear, args) => {
            args.iter().for_each(|arg| null_tests(scope, arg, tests));
        }
        _ if scope.may_be_null(node) => tests.push(node.clone().is_null().negated()),
        _ => {}
    }
}
