//! Hands runs to Slurm as job arrays. Each array has a file, named like its job, that lists its
//! runs, so the queue alone says which runs are taken and a later edit of the plan moves nothing.

mod options;
mod queue;
mod submit;

pub(crate) use self::options::{Options, Request};
pub(crate) use self::queue::task;
pub(super) use self::queue::{Queue, queue};
pub(crate) use self::submit::Backlog;
pub(super) use self::submit::submit;
