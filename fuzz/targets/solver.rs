//! An SMT solver's replies.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| evolvm::fuzzing::solver(text));
