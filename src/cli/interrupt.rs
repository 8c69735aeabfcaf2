//! Ctrl-C as a flag that long commands poll.

use std::sync::Once;

use crate::ir::budget::Interrupt;

static REQUESTED: Interrupt = Interrupt::new();

/// The flag, which nothing sets before [`watch`].
pub(super) fn flag() -> &'static Interrupt {
    &REQUESTED
}

/// From now on Ctrl-C, or a scheduler's SIGTERM, sets the flag, and a second one ends the process.
pub(super) fn watch() -> &'static Interrupt {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        // Without a runtime the signals keep their default effect.
        let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_all().build() else { return };
        let Ok(mut signals) = runtime.block_on(async { Signals::new() }) else { return };
        std::thread::spawn(move || {
            runtime.block_on(signals.next());
            REQUESTED.request();
            // `timeout` and schedulers signal both the process and its group: that is one request.
            let first = std::time::Instant::now();
            while first.elapsed().as_millis() < 200 {
                runtime.block_on(signals.next());
            }
            std::process::exit(130);
        });
    });
    &REQUESTED
}

#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
impl Signals {
    fn new() -> std::io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]))
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

#[cfg(windows)]
struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    fn new() -> std::io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    async fn next(&mut self) {
        self.0.recv().await;
    }
}
