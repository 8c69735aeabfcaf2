//! Sharing one generation among the threads, without letting them fall asleep.
//!
//! A generation takes a millisecond or two. Rayon's idle threads sleep within microseconds, and on a
//! virtual machine waking one can take longer than the work that it is woken for.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long a thread without work stays awake for the others.
const LINGER: Duration = Duration::from_millis(1);
/// More threads than this for each item would mostly wait.
const THREADS_PER_ITEM: usize = 4;

thread_local! {
    /// Whether this thread is inside an item. Rayon may run another job on top of that.
    static BUSY: Cell<bool> = const { Cell::new(false) };
}

/// Works on all items in parallel, and returns the results in their order. A thread that finds no
/// item left helps with the parallel parts of the others.
pub(super) fn map<T: Send, R: Default + Send>(items: &mut [T], work: impl Fn(usize, &mut T) -> R + Sync) -> Vec<R> {
    let mut results: Vec<R> = items.iter().map(|_| R::default()).collect();
    let (unfinished, threads) = (AtomicUsize::new(items.len()), THREADS_PER_ITEM * items.len());
    let queue = Mutex::new(items.iter_mut().zip(&mut results).enumerate());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let serve = || {
        let nested = BUSY.replace(true);
        while let Some((index, (item, result))) = next() {
            *result = work(index, item);
            unfinished.fetch_sub(1, Ordering::Relaxed);
        }
        BUSY.set(nested);
        let mut worked = Instant::now();
        while !nested && unfinished.load(Ordering::Relaxed) > 0 && worked.elapsed() < LINGER {
            if rayon::yield_now() == Some(rayon::Yield::Executed) {
                worked = Instant::now();
            } else {
                std::thread::yield_now();
            }
        }
    };
    rayon::scope(|scope| {
        for _ in 1..rayon::current_num_threads().min(threads) {
            scope.spawn(|_| serve());
        }
        serve();
    });
    results
}
