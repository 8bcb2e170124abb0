//! Any bytes must give an error or a well-formed matrix. CONTRIBUTING.md has the command.
#![no_main]

use wigrs_core::embedding::file::{read, Wanted};
use wigrs_core::Runtime;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for wanted in [Wanted::All, Wanted::AnyCase(["a".to_owned()].into())] {
        match read(bytes, &wanted, Runtime::default()) {
            Ok(read) => {
                assert_eq!(read.values.len(), read.words.len() * read.dim);
                assert!(read.values.iter().all(|value| value.is_finite()));
                assert!(read.words.iter().all(|word| !word.is_empty() && !word.contains('\0')));
            }
            // R cannot hold a NUL in a message.
            Err(error) => assert!(!error.to_string().contains('\0')),
        }
    }
});
