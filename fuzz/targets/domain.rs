//! `--domain`.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| evolvm::fuzzing::domain(text));
