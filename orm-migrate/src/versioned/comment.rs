//! What a comment says, however it is written.

/// Enough for any directive or mark. What follows is prose, or a directive's message.
const MOST_WORDS: usize = 12;

/// A comment of any form, without its delimiters.
pub struct Comment<'a> {
    /// The punctuation before its first word, as the `+` of `+goose`.
    pub lead: &'a str,
    /// From its first word on.
    pub text: &'a str,
    /// Its first runs of letters and digits, in lower case.
    pub words: Vec<String>,
}

impl<'a> Comment<'a> {
    /// One that is itself commented out, as `-- -- orm:no-transaction` is, says nothing.
    pub fn read(comment: &'a str) -> Self {
        let inner = match comment.strip_prefix("/*") {
            Some(block) => block.strip_suffix("*/").unwrap_or(block),
            None => comment.strip_prefix("--").or(comment.strip_prefix('#')).unwrap_or(comment),
        };
        let is_disabled = inner.starts_with(char::is_whitespace) && inner.trim_start().starts_with("-- ");
        let inner = if is_disabled { "" } else { inner.trim_end() };
        let (lead, text) = inner.split_at(inner.find(char::is_alphanumeric).unwrap_or(inner.len()));
        Comment { lead, text, words: words(text).take(MOST_WORDS).collect() }
    }

    /// Its words from this one on, run together, so that case, spacing and punctuation make no difference.
    pub fn letters_from(&self, word: usize) -> String {
        self.words.get(word..).unwrap_or_default().concat()
    }

    /// What follows the first word, as written.
    pub fn after_first_word(&self) -> &'a str {
        self.text.trim_start_matches(char::is_alphanumeric)
    }
}

/// The runs of letters and digits, in lower case.
pub fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase)
}

/// Whether `written` is `meant`, or a slip of the fingers away from it.
pub fn resembles(written: &str, meant: &str) -> bool {
    let slips = meant.len().div_ceil(10);
    written.len().abs_diff(meant.len()) <= slips && strsim::osa_distance(written, meant) <= slips
}
