//! Finding the project, `init`, `completions`, colour, and keeping passwords out of sight.

use std::fs;

use crate::support::{Project, Run};

const BLOCK: &str = "orm::schema! {\n    Game\n        title Text\n}\n";

#[test]
fn init_gives_a_project_that_migrates_and_overwrites_nothing() {
    let project = Project::with(&[("src/schema.rs", "diesel::table! {}")]);
    project.expect(0, "init").prints("src/entities.rs").says("mod entities;");
    project.expect(0, "check");
    project.expect(0, "migrate").prints("+ create table note");
    let files = project.files();
    project.expect(1, "init").says("orm.toml already exists");
    assert_eq!(project.files(), files);
    assert_eq!(fs::read_to_string(project.path("src/schema.rs")).unwrap(), "diesel::table! {}");

    let with_schema = Project::with(&[("src/main.rs", BLOCK)]);
    assert_eq!(with_schema.expect(0, "init --json").json()["created"], serde_json::json!(["orm.toml"]));
}

#[test]
fn the_database_comes_from_the_flag_the_environment_dotenv_or_the_configuration() {
    let project = Project::with(&[("src/main.rs", BLOCK)]);
    project.expect(2, "migrate").says("--database");
    let creates = |file: &str, arguments: &str, variable: &str| {
        // From a folder below, where relative paths in files must still mean the same.
        let run = Run::of(project.command(arguments).current_dir(project.path("src")).env("DATABASE_URL", variable));
        assert!(project.path(file).exists(), "{file}: {run:?}");
    };
    project.write("orm.toml", "database = 'sqlite://toml.db'");
    creates("toml.db", "migrate", "");
    project.write(".env", "OTHER=two words\nexport DATABASE_URL=\"sqlite:dotenv.db\" # here\n");
    creates("dotenv.db", "migrate", "");
    creates("src/variable.db", "migrate", "sqlite://variable.db");
    creates("src/flag.db", "migrate --database sqlite://flag.db", "sqlite://variable.db");
}

#[test]
fn the_schema_comes_from_the_flags_the_configuration_or_src() {
    let project =
        Project::with(&[(".env", "DATABASE_URL=sqlite::memory:"), ("a.orm", "A"), ("b.orm", "extern A\nB\n  a AId")]);
    project.expect(2, "migrate").says("found no schema");
    project.write("src/deep/er.rs", BLOCK);
    project.write("src/main.rs", "// schema! { Comment }\n#[cfg(test)]\nmod tests { orm::schema! { Fixture } }");
    assert_eq!(project.expect(0, "migrate").stdout, "  + create table game\nApplied 1 change.\n");
    project.write("orm.toml", "schema = 'a.orm'");
    assert_eq!(project.expect(0, "migrate").stdout, "  + create table a\nApplied 1 change.\n");
    project.expect(0, "migrate --schema b.orm --schema a.orm").prints("Applied 2 changes");
    project.expect(1, "migrate --schema c.orm").says("cannot read the schema c.orm");
}

#[test]
fn settings_are_read_however_they_were_saved() {
    for (file, text) in
        [("orm.toml", "# café\ndatabase = 'sqlite://app.db'\n"), (".env", "# café\nDATABASE_URL=sqlite://app.db\n")]
    {
        let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        let latin1 = text.chars().map(|letter| letter as u8).collect();
        for bytes in [windows.encode_utf16().flat_map(u16::to_le_bytes).collect(), windows.into_bytes(), latin1] {
            let project = Project::with(&[("src/main.rs", BLOCK)]);
            project.write(file, bytes);
            project.expect(0, "migrate");
            assert!(project.path("app.db").exists());
        }
    }
}

#[test]
fn mistakes_in_settings_are_reported_at_their_line() {
    let fails = |file, text: &[u8]| {
        let project = Project::with(&[("src/main.rs", BLOCK)]);
        project.write(file, text);
        project.expect(1, if text.starts_with(b"backends") { "migrate new a" } else { "migrate" })
    };
    fails("orm.toml", b"\ndatabse = 'x'").says("orm.toml:2: unknown field `databse`");
    fails("orm.toml", b"schema = 3").says("a string or a list");
    fails("orm.toml", b"backends = ['oracle']").says("`oracle` is not a back end");
    fails("orm.toml", b"database = 'sqlite://caf\xE9.db'").says("not UTF-8");
    fails(".env", b"A=1\nDATABASE_URL='sqlite://open").says(".env:2: cannot read DATABASE_URL");
}

#[test]
fn no_output_holds_a_password() {
    // A port of our own, which takes no connection once the listener is gone.
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let urls = [
        "postgres://ann:hunter2@HOST/a",
        "mysql://ann:hunter2/x@HOST/a",
        "postgres://HOST/a?password=hunter2",
        "oracle://ann:hunter2@HOST",
    ];
    for url in urls.map(|url| url.replace("HOST", &format!("127.0.0.1:{port}"))) {
        let project = Project::with(&[("src/main.rs", BLOCK)]);
        let mut runs = Vec::new();
        for arguments in
            ["migrate --database", "pull --json --database", "migrate", "pull", "check --schema", "init --database"]
        {
            runs.push(project.run(&format!("{arguments} {url}")));
        }
        assert!(!fs::read_to_string(project.path("orm.toml")).unwrap().contains("hunter2"));
        runs.push(Run::of(project.command("migrate --help").env("DATABASE_URL", &url)));
        project.write(".env", format!("DATABASE_URL=\"{url}"));
        runs.push(project.expect(1, "migrate status --json"));
        for line in ["database = {}", "database = \"{}", "[database]\nurl = '{}'", "backends = '{}'"] {
            project.write("orm.toml", line.replace("{}", &url));
            runs.push(project.expect(1, "migrate new a"));
        }
        for run in runs {
            assert!(!format!("{run:?}").contains("hunter2"), "{url}: {run:?}");
        }
    }
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let project = Project::with(&[("src/main.rs", BLOCK), (".env", "DATABASE_URL=sqlite::memory:")]);
    for arguments in ["migrate", "migrate --dry-run", "migrate down", "--help", "nonsense"] {
        let is_coloured = |variables: &[&str]| {
            let run = Run::of(project.command(arguments).envs(variables.iter().map(|name| (name, "1"))));
            (run.stdout + &run.stderr).contains('\u{1b}')
        };
        assert!(is_coloured(&["CLICOLOR_FORCE"]), "{arguments}");
        assert!(!is_coloured(&[]) && !is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]), "{arguments}");
    }
}

#[test]
fn usage_errors_exit_with_two() {
    let project = Project::with(&[]);
    for arguments in [
        "",
        "nonsense",
        "migrate --check --dry-run",
        "migrate new",
        "migrate --check down",
        "migrate resolve a",
        "completions dos",
    ] {
        assert_eq!(project.expect(2, arguments).stdout, "", "{arguments}");
    }
    project.expect(0, "--version").prints("orm 0.");
    for command in ["", "migrate", "migrate new", "migrate down", "migrate baseline", "pull"] {
        project.expect(0, &format!("{command} --help")).prints("Examples:");
    }
}

#[test]
fn completions_know_the_commands_even_in_a_broken_project() {
    let project = Project::with(&[("orm.toml", "= broken")]);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        project.expect(0, &format!("completions {shell}")).prints("baseline").prints("allow-data-loss");
    }
}

#[test]
fn every_command_has_examples_in_its_help() {
    let project = Project::with(&[]);
    let commands = ["", "init", "check", "pull", "diagram", "completions", "migrate"].map(String::from);
    let subcommands = ["new", "status", "down", "baseline", "resolve"].map(|name| format!("migrate {name}"));
    for command in commands.iter().chain(&subcommands) {
        project.expect(0, &format!("{command} --help")).prints("Examples:");
    }
    project.expect(0, "migrate --help").prints("Until the migrations folder has an entry");
    project.expect(0, "--help").prints("Bring the database up to date");
}
