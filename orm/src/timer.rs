//! A time limit that costs nothing until there is something to wait for.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::time::Sleep;

/// The output of `work`, or `None` if it has to wait for longer than `limit`.
pub(crate) fn within<F: Future>(limit: Option<Duration>, work: F) -> Within<F> {
    Within { work, limit, timer: None }
}

pin_project_lite::pin_project! {
    pub(crate) struct Within<F> {
        #[pin]
        work: F,
        limit: Option<Duration>,
        #[pin]
        timer: Option<Sleep>,
    }
}

impl<F: Future> Future for Within<F> {
    type Output = Option<F::Output>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        if let Poll::Ready(output) = this.work.poll(context) {
            return Poll::Ready(Some(output));
        }
        if let Some(limit) = this.limit.take() {
            this.timer.set(Some(tokio::time::sleep(limit)));
        }
        match this.timer.as_pin_mut() {
            // Work that used up the task's turn must not keep its own timer from firing.
            Some(timer) => Pin::new(&mut tokio::task::unconstrained(timer)).poll(context).map(|()| None),
            None => Poll::Pending,
        }
    }
}
