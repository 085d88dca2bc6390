//! As much of the WebDriver protocol as one test needs.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::site::agent;

/// Headless Chromium. It can reach nothing but this machine.
pub struct Browser {
    driver: Child,
    session: String,
    profile: TempDir,
}

impl Browser {
    pub fn start() -> Self {
        let driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn();
        let mut driver = driver.expect("this test needs chromium and chromedriver on the PATH");
        let mut lines = BufReader::new(driver.stdout.take().unwrap()).lines().map_while(Result::ok);
        let port = lines.find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', ""))).unwrap();
        std::thread::spawn(|| lines.for_each(drop));
        let session = format!("http://127.0.0.1:{port}/session");
        let mut browser = Self { driver, session, profile: tempfile::tempdir().unwrap() };

        let profile = format!("--user-data-dir={}", browser.profile.path().display());
        let mut flags = vec![
            "--headless",
            "--window-size=860,960",
            "--hide-scrollbars",
            "--disable-gpu",
            "--disable-dev-shm-usage",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            &profile,
        ];
        // Chromium's sandbox refuses to start as root.
        if Command::new("id").arg("-u").output().is_ok_and(|user| user.stdout == b"0\n") {
            flags.push("--no-sandbox");
        }
        let wanted = json!({ "goog:chromeOptions": { "args": flags }, "timeouts": { "implicit": 30_000 } });
        let started = browser.send("", Some(json!({ "capabilities": { "alwaysMatch": wanted } })));
        browser.session += &format!("/{}", started["sessionId"].as_str().unwrap());
        browser
    }

    pub fn open(&self, url: &str) {
        self.send("/url", Some(json!({ "url": url })));
    }

    pub fn fill(&self, selector: &str, keys: &str) {
        let element = self.find(selector);
        self.send(&format!("{element}/clear"), Some(json!({})));
        self.send(&format!("{element}/value"), Some(json!({ "text": keys })));
    }

    pub fn click(&self, selector: &str) {
        self.send(&format!("{}/click", self.find(selector)), Some(json!({})));
    }

    /// Does something that leaves the page, and waits for the next page.
    pub fn leave_by(&self, action: impl FnOnce()) {
        self.evaluate("window.isOld = true");
        action();
        let has_arrived = |_| {
            std::thread::sleep(Duration::from_millis(50));
            self.evaluate("!window.isOld && document.readyState == 'complete'") == true
        };
        assert!((0..1200).any(has_arrived), "no other page was loaded");
    }

    pub fn follow(&self, selector: &str) {
        self.leave_by(|| self.click(selector));
    }

    pub fn text(&self, selector: &str) -> String {
        self.send(&format!("{}/text", self.find(selector)), None).as_str().unwrap().to_owned()
    }

    pub fn evaluate(&self, expression: &str) -> Value {
        self.send("/execute/sync", Some(json!({ "script": format!("return {expression}"), "args": [] })))
    }

    /// Shows pages as a phone in dark mode does.
    pub fn become_phone(&self) {
        let size = json!({ "width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": true });
        let dark = json!({ "features": [{ "name": "prefers-color-scheme", "value": "dark" }] });
        for (name, params) in [("Emulation.setDeviceMetricsOverride", size), ("Emulation.setEmulatedMedia", dark)] {
            self.send("/goog/cdp/execute", Some(json!({ "cmd": name, "params": params })));
        }
    }

    /// Saves `target/tmp/screenshots/{name}.png`.
    pub fn screenshot(&self, name: &str) {
        let image = BASE64_STANDARD.decode(self.send("/screenshot", None).as_str().unwrap()).unwrap();
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("screenshots");
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join(format!("{name}.png")), image).unwrap();
    }

    fn find(&self, selector: &str) -> String {
        let found = self.send("/element", Some(json!({ "using": "css selector", "value": selector })));
        format!("/element/{}", found.as_object().unwrap().values().next().unwrap().as_str().unwrap())
    }

    fn send(&self, path: &str, body: Option<Value>) -> Value {
        let url = format!("{}{path}", self.session);
        let mut response = match &body {
            Some(body) => agent().post(url).send(body.to_string()).unwrap(),
            None => agent().get(url).call().unwrap(),
        };
        let mut answer: Value = serde_json::from_reader(response.body_mut().as_reader()).unwrap();
        assert!(response.status().is_success(), "{path} {body:?}: {}", answer["value"]["message"]);
        answer["value"].take()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = agent().delete(&self.session).call();
        let _ = self.driver.kill().and_then(|()| self.driver.wait());
    }
}
