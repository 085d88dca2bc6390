//! Says which step is running, once it has taken long enough to make someone wonder.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use orm::migrate::Progress;

use crate::console::{Console, printable};

const FIRST_REPORT: Duration = Duration::from_secs(1);
const LATER_REPORTS: Duration = Duration::from_secs(10);

/// A listener for the migrator. Its thread ends when the listener is dropped.
pub fn reporter(console: Console) -> impl Fn(Progress<'_>) + Send + Sync + 'static {
    let (sender, events) = mpsc::channel();
    thread::spawn(move || watch(&events, console));
    move |progress| {
        let label = format!("[{}/{}] {}", progress.number(), progress.total(), printable(progress.step().summary()));
        if let Some(elapsed) = progress.elapsed().filter(|&elapsed| elapsed > FIRST_REPORT) {
            console.message(format_args!("{label}: done in {:.1} s", elapsed.as_secs_f64()));
        }
        let _ = sender.send(progress.elapsed().is_none().then_some(label));
    }
}

/// Each event is the step that has started, or `None` when it has ended.
fn watch(events: &Receiver<Option<String>>, console: Console) {
    let mut running: Option<String> = None;
    let (mut started, mut patience) = (Instant::now(), FIRST_REPORT);
    loop {
        match events.recv_timeout(patience) {
            Ok(event) => (running, started, patience) = (event, Instant::now(), FIRST_REPORT),
            Err(RecvTimeoutError::Timeout) => {
                if let Some(label) = &running {
                    console.message(format_args!("{label}: running for {} s", started.elapsed().as_secs()));
                }
                patience = LATER_REPORTS;
            }
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}
