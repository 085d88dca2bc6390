//! Reads (game, tag) pairs from CSV as spreadsheets save it.

use std::ffi::OsString;

type Pairs = Vec<(String, String)>;

/// The pairs in `file`, or else in the file that ships with the example.
pub fn read(file: Option<OsString>) -> Result<Pairs, String> {
    let Some(file) = file else { return parse(include_bytes!("../games.csv")) };
    let bytes = std::fs::read(&file).map_err(|error| error.to_string());
    bytes.and_then(|bytes| parse(&bytes)).map_err(|why| format!("{}: {why}", file.display()))
}

/// Two columns, game then tag, unless a header names them.
fn parse(bytes: &[u8]) -> Result<Pairs, String> {
    let text = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    let text = text.ok_or("it is not UTF-8; save it as CSV UTF-8")?;
    let first_line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    let delimiter = [b'\t', b';', b','].into_iter().max_by_key(|&mark| first_line.matches(char::from(mark)).count());
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter.unwrap_or(b',')).has_headers(false).flexible(true).trim(csv::Trim::All);

    let (mut pairs, mut columns) = (Vec::new(), None);
    for row in reader.from_reader(bytes).records() {
        let row = row.map_err(|error| error.to_string())?;
        let named = |names: [&str; 2]| row.iter().position(|cell| names.contains(&&*cell.to_lowercase()));
        if row.iter().all(str::is_empty) {
            continue;
        }
        if let (true, Some(game), Some(tag)) = (pairs.is_empty(), named(["game", "title"]), named(["tag", "label"])) {
            columns = Some((game, tag, row.len()));
            continue;
        }
        let (game, tag, width) = columns.unwrap_or((0, 1, 2));
        let cell = |at| row.get(at).filter(|cell| !cell.is_empty()).map(str::to_owned);
        let pair = cell(game).zip(cell(tag)).filter(|_| row.iter().skip(width).all(str::is_empty));
        let line = row.position().map_or(0, csv::Position::line);
        pairs.push(pair.ok_or(format!("line {line} is not a game and a tag"))?);
    }
    Ok(pairs)
}
