//! The user's request to stop, which every wait and every transaction heeds.

use std::time::{Duration, Instant};

use crate::ir::budget::Interrupt;
use crate::{Error, Result};

/// A flag that another thread sets. The default is never set.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stop(Option<&'static Interrupt>);

impl Stop {
    /// The time between two looks at the flag, which a person does not notice.
    pub(crate) const POLL: Duration = Duration::from_millis(50);

    pub(crate) fn new(flag: &'static Interrupt) -> Self {
        Self(Some(flag))
    }

    pub(crate) fn check(self) -> Result<()> {
        if self.0.is_some_and(Interrupt::is_requested) { Err(Error::Interrupted) } else { Ok(()) }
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
