//! The user's request to stop, which every wait and every transaction heeds.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// A flag that another thread sets. The default is never set.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stop(Option<&'static AtomicBool>);

impl Stop {
    /// The time between two looks at the flag, which a person does not notice.
    pub(crate) const POLL: Duration = Duration::from_millis(50);

    pub(crate) fn new(flag: &'static AtomicBool) -> Self {
        Self(Some(flag))
    }

    pub(crate) fn check(self) -> Result<()> {
        if self.0.is_some_and(|flag| flag.load(Ordering::Relaxed)) { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub(crate) fn sleep(self, time: Duration) -> Result<()> {
        let start = Instant::now();
        while let Some(left) = time.checked_sub(start.elapsed()) {
            self.check()?;
            std::thread::sleep(left.min(Self::POLL));
        }
        Ok(())
    }

    /// Ends when the flag is set.
    pub(super) async fn requested(self) {
        while self.check().is_ok() {
            tokio::time::sleep(Self::POLL).await;
        }
    }
}
