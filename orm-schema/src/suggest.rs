//! "Did you mean".

const LONGEST_WORD: usize = 80;

/// The candidate that `word` is most likely a misspelling of. Ties go to the first in alphabetical order.
pub fn closest<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
    let folded = |text: &str| text.chars().flat_map(char::to_lowercase).take(LONGEST_WORD).collect::<Vec<char>>();
    let wanted = folded(word);
    let allowed = match wanted.len() {
        0..=2 => 0,
        3..=11 => 1,
        _ => 2,
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref() != word)
        .filter_map(|candidate| {
            let offered = folded(candidate.as_ref());
            let edits = (offered.len().abs_diff(wanted.len()) <= allowed).then(|| distance(&wanted, &offered))?;
            (edits <= allowed).then(|| (edits, candidate.as_ref().to_owned()))
        })
        .min()
        .map(|(_, candidate)| candidate)
}

/// Edit distance, with a swap of two neighbours as one edit.
fn distance(a: &[char], b: &[char]) -> usize {
    let mut before: Vec<usize> = Vec::new();
    let mut above: Vec<usize> = (0..=b.len()).collect();
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let mut best = (above[j] + usize::from(a[i] != b[j])).min(above[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                best = best.min(before[j - 1] + 1);
            }
            row.push(best);
        }
        before = std::mem::replace(&mut above, row);
    }
    above[b.len()]
}
