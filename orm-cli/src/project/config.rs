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

/// Whether a URL has a password or the text of a key, and so must stay out of a file that is committed.
pub fn holds_secret(url: &str) -> bool {
    orm::__private::redact_message(url) != url || url.contains("PRIVATE")
}

/// What a new project's file says.
pub struct NewConfig<'a> {
    pub database: Option<&'a str>,
    pub schema: &'a [PathBuf],
    pub migrations: &'a Path,
    pub backends: &'a [&'a str],
}

impl NewConfig<'_> {
    pub fn text(&self) -> String {
        // JSON's strings are also TOML's.
        let string = |text: &str| serde_json::json!(text).to_string();
        let database =
            self.database.map_or("# database = \"URL\"".to_owned(), |url| format!("database = {}", string(url)));
        let schema = self.schema.iter().map(|path| string(&path.to_string_lossy())).collect::<Vec<_>>().join(", ");
        let migrations = string(&self.migrations.to_string_lossy());
        let backends = self.backends.iter().map(|name| string(name)).collect::<Vec<_>>().join(", ");
        format!(
            "# --database, DATABASE_URL and .env come before this. Keep passwords in those.
{database}

# Schema files, Rust files with schema! blocks, or folders of Rust files.
schema = [{schema}]

# While this folder has no migration, `orm migrate` follows the schema directly. `orm migrate new` writes one.
migrations = {migrations}

# The back ends that `orm migrate new` writes SQL for.
backends = [{backends}]
"
        )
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
