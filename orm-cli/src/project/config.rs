//! `orm.toml`.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer};

use super::{read_settings, require_unicode};
use crate::failure::{Failure, Outcome};

pub const FILE_NAME: &str = "orm.toml";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub database: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub schema: Vec<String>,
    pub migrations: Option<PathBuf>,
    #[serde(deserialize_with = "one_or_many")]
    pub backends: Vec<String>,
}

impl Config {
    /// A missing file is an empty one.
    pub fn read(path: &Path) -> Outcome<Config> {
        let Some(text) = read_settings(path)? else { return Ok(Config::default()) };
        // The parser's own rendering quotes the line, which may hold a password.
        let config: Config = toml::from_str(&text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            Failure::new(format!("{}:{}: {}", path.display(), before.matches('\n').count() + 1, error.message()))
        })?;
        require_unicode(path, "`database`", config.database.as_deref().unwrap_or_default())?;
        require_unicode(path, "`schema`", &config.schema.concat())?;
        require_unicode(path, "`migrations`", &config.migrations.clone().unwrap_or_default().to_string_lossy())?;
        Ok(config)
    }
}

fn one_or_many<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a string or a list of strings")]
    enum OneOrMany {
        One(String),
        Many(Vec<String>),
    }
    Ok(match OneOrMany::deserialize(deserializer)? {
        OneOrMany::One(one) => vec![one],
        OneOrMany::Many(many) => many,
    })
}
