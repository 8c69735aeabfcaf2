//! Numbers: what is read prints as text that reads the same.
#![no_main]

use evolvm::{Column, Kind};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for column in [Kind::Integer, Kind::Decimal, Kind::Boolean].map(|kind| Column::new("x", kind)) {
        if let Ok(value) = column.parse(text) {
            assert_eq!(column.parse(&column.format(value)), Ok(value));
        }
    }
});
