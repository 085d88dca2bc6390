//! What the builder sends on each dialect, compared with the files in `tests/golden/builder`. It needs no server.
//!
//! `ORM_TEST_RECORD=1` writes those files anew.

mod aggregates;
mod expressions;
mod queries;
mod statements;

use std::fmt::Write;
use std::path::Path;

use orm::query::{Fetch, Statement};
use orm::{Dialect, Result};
use orm_query::plan::{self, Plan, as_declared};
use orm_query::{Command, Kind, Value};

orm::schema! {
    Unusual
        mood Text sqltype=mood
        size Text sqltype="enum('s','m')"
        code Text sqltype=varchar(3)
        token UUID sqltype=text
        tiny Int sqltype=smallint
        seen UTCTime !anylayout
        day Day !anylayout
        clock TimeOfDay !anylayout
        notes Value sqltype=longtext
        twice Int generated="tiny * 2"
    Clashing sql=t1
        odd Int sql="a`b"
}

/// One file of cases.
struct Golden {
    name: &'static str,
    text: String,
}

impl Golden {
    fn new(name: &'static str) -> Self {
        Self { name, text: String::new() }
    }

    /// Dialects that agree share an entry.
    fn case(&mut self, title: &str, show: &dyn Fn(Dialect) -> Result<String>) {
        let mut entries: Vec<(String, String)> = Vec::new();
        for dialect in Dialect::ALL {
            let shown = show(dialect).unwrap_or_else(|error| format!("  refused: {error:?} {:?}\n", error.fields()));
            match entries.iter_mut().find(|(_, earlier)| *earlier == shown) {
                Some((dialects, _)) => write!(dialects, ", {dialect}").unwrap(),
                None => entries.push((dialect.to_string(), shown)),
            }
        }
        writeln!(self.text, "== {title}").unwrap();
        for (dialects, shown) in entries {
            write!(self.text, "{dialects}:\n{shown}").unwrap();
        }
        self.text.push('\n');
    }

    fn query<R>(&mut self, title: &str, query: impl Fetch<R> + Clone) {
        self.case(title, &|dialect| {
            Ok(shown(&plan::fetch(as_declared(query.clone().into_query(), dialect), dialect, None)?))
        });
    }

    fn statement(&mut self, title: &str, statement: impl Statement + Clone) {
        self.case(title, &|dialect| {
            shown_plan(Plan::new(as_declared(statement.clone().into_statement(), dialect), dialect)?)
        });
    }

    fn check(self) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("golden/builder/{}.txt", self.name));
        if std::env::var_os("ORM_TEST_RECORD").is_some() {
            std::fs::write(&path, &self.text).unwrap();
        }
        let recorded = std::fs::read_to_string(&path).unwrap();
        for (now, before) in self.text.split("\n== ").zip(recorded.split("\n== ")) {
            assert!(now == before, "{} has\n{before}\nbut the builder gives\n{now}", path.display());
        }
        assert_eq!(self.text.len(), recorded.len(), "{} has other cases", path.display());
    }
}

fn shown(command: &Command<'_>) -> String {
    let Command::Sql(sql) = command;
    let mut text = format!("  {}\n", shortened(sql.text.replace('\n', "\\n")));
    if !sql.params.is_empty() {
        writeln!(text, "  binds {}", shortened(format!("{:?}", sql.params))).unwrap();
    }
    write!(text, "  {:?} of {}", sql.effect, sql.table.map_or("no table", |table| table.entity)).unwrap();
    let named: Vec<_> =
        sql.outputs.iter().flatten().map(|column| column.field).filter(|field| !field.is_empty()).collect();
    if !named.is_empty() {
        write!(text, ", giving {}", named.join(" ")).unwrap();
    }
    if !sql.hand_written.is_empty() {
        write!(text, ", hand-written {:?}", sql.hand_written).unwrap();
    }
    text + "\n"
}

fn shown_plan(plan: Plan) -> Result<String> {
    Ok(match plan {
        Plan::Nothing => "  nothing\n".to_owned(),
        Plan::Count(command) => shown(&command),
        Plan::Rows(command) => shown(&command) + "  returns rows\n",
        Plan::ByKey(steps) => {
            let table = steps.find.table().unwrap();
            let part = |kind| if kind == Kind::Int { Value::Int(7) } else { Value::Text("a".into()) };
            let (write, read) = steps.then(vec![table.pick(table.key).map(|column| part(column.kind)).collect()])?;
            let order = if steps.reads_first() { [steps.find, read, write] } else { [steps.find, write, read] };
            order.iter().map(shown).collect()
        }
    })
}

/// The ends of a very long text, and a checksum of all of it.
fn shortened(text: String) -> String {
    if text.len() <= 3000 {
        return text;
    }
    let sum = text.bytes().fold(0_u32, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
    let (start, end) = (&text[..text.floor_char_boundary(300)], &text[text.floor_char_boundary(text.len() - 200)..]);
    format!("{start} … {} bytes, sum {sum:08x} … {end}", text.len())
}
