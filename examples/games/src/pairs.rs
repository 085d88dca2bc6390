//! Reads (game, tag) pairs from CSV as spreadsheets save it: a header, then one pair on each line.

use std::ffi::OsString;

type Pairs = Vec<(String, String)>;

/// The pairs in `file`, or else in the file that ships with the example.
pub fn read(file: Option<OsString>) -> Result<Pairs, String> {
    let Some(file) = file else { return parse(include_bytes!("../games.csv")) };
    let bytes = std::fs::read(&file).map_err(|error| error.to_string());
    bytes.and_then(|bytes| parse(&bytes)).map_err(|why| format!("{}: {why}", file.display()))
}

fn parse(bytes: &[u8]) -> Result<Pairs, String> {
    // A byte-order mark overrides UTF-8.
    let (text, _, is_damaged) = encoding_rs::UTF_8.decode(bytes);
    if is_damaged || text.contains('\0') {
        return Err("it is not UTF-8; save it as CSV UTF-8".into());
    }
    let text = text.replace("\r\n", "\n");
    let mut lines = text.split(['\n', '\r']).zip(1..);

    // What stands above the header, such as a title or Excel's `sep=;`, is skipped.
    let header = |line| b",;\t".iter().find_map(|&mark| Some((mark, columns(&cells(line, mark)?)?)));
    let found = lines.find_map(|(line, _)| header(line));
    let (delimiter, mut layout) = found.ok_or("no line names the columns; start the file with the line game,tag")?;

    let mut pairs = Vec::new();
    for (line, number) in lines {
        let row = cells(line, delimiter).ok_or_else(|| format!("line {number} opens a quote and does not close it"))?;
        if let Some(repeated) = columns(&row) {
            layout = repeated;
        } else if row.iter().any(|cell| !cell.is_empty()) {
            let (game, tag, width) = layout;
            let cell = |at: usize| row.get(at).filter(|cell| !cell.is_empty()).cloned();
            let pair = cell(game).zip(cell(tag)).filter(|_| row.iter().skip(width).all(String::is_empty));
            pairs.push(pair.ok_or_else(|| format!("line {number} is not a game and a tag"))?);
        }
    }
    Ok(pairs)
}

/// If the row is a header: where the game is, where the tag is, and how many columns there are.
fn columns(row: &[String]) -> Option<(usize, usize, usize)> {
    let named = |name| row.iter().position(|cell| cell.eq_ignore_ascii_case(name));
    Some((named("game")?, named("tag")?, row.len()))
}

/// The cells, with plain single spaces. `None` if a quote is left open, which takes the line's end into its cell.
fn cells(line: &str, delimiter: u8) -> Option<Vec<String>> {
    let line = format!("{line}\n");
    let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).from_reader(line.as_bytes());
    let row = reader.records().next().transpose().ok()?.unwrap_or_default();
    row.iter().map(|cell| (!cell.contains('\n')).then(|| Vec::from_iter(cell.split_whitespace()).join(" "))).collect()
}
