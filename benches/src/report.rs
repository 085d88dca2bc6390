//! Medians, spreads and ratios, printed as Markdown tables.

use std::fmt;
use std::time::Duration;

pub struct Summary {
    pub median: Duration,
    /// Half the distance between the quartiles, as a share of the median.
    spread: f64,
}

impl Summary {
    pub fn of(mut samples: Vec<Duration>) -> Self {
        samples.sort();
        let quartile = |which: usize| samples[(samples.len() - 1) * which / 4];
        Self { median: quartile(2), spread: (quartile(3) - quartile(1)).div_duration_f64(quartile(2)) / 2.0 }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, unit) = match self.median.as_secs_f64() {
            seconds @ 1.0.. => (seconds, "s"),
            seconds @ 1e-3.. => (seconds * 1e3, "ms"),
            seconds => (seconds * 1e6, "µs"),
        };
        let places = usize::from(value < 100.0) + usize::from(value < 10.0);
        write!(f, "{value:.places$} {unit} ±{:.0}%", self.spread * 100.0)
    }
}

pub fn heading(title: &str) {
    println!("\n### {title}\n");
}

/// Prints each row as soon as it is known.
pub struct Table(());

impl Table {
    pub fn start<'a>(corner: &str, columns: impl IntoIterator<Item = &'a str>) -> Self {
        let (table, columns) = (Self(()), Vec::from_iter(columns));
        table.row(corner, &columns);
        println!("|{}|{}", "-".repeat(22), format!("{}:|", "-".repeat(22)).repeat(columns.len()));
        table
    }

    pub fn row(&self, label: &str, cells: &[impl AsRef<str>]) {
        println!("| {label:20} |{}", String::from_iter(cells.iter().map(|cell| format!(" {:>21} |", cell.as_ref()))));
    }

    /// Each time after the first comes with the ratio of the first to it.
    pub fn times(&self, label: &str, times: &[Summary]) {
        let cell = |(at, time): (usize, &Summary)| match at {
            0 => time.to_string(),
            _ => format!("{time} ({:.2}×)", times[0].median.div_duration_f64(time.median)),
        };
        self.row(label, &Vec::from_iter(times.iter().enumerate().map(cell)));
    }
}
