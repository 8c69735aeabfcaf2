//! The formulas of `approximate`.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| evolvm::fuzzing::formula(text));
