//! Any bytes must give an error, or tensors no larger than the file. CONTRIBUTING.md has the command.
#![no_main]

use std::io::Cursor;
use wigrs_encoder::Tensors;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The second file has a sound header, which chance would hardly make, around bytes from the fuzzer.
    let [kind, first, last, rows] = bytes.first_chunk().copied().unwrap_or_default();
    let (kind, rows) = (["F32", "F16", "BF16"][usize::from(kind) % 3], rows % 4);
    let header = format!(
        r#"{{"a":{{"dtype":"{kind}","shape":[{rows},2],"data_offsets":[{first},{last}]}}}}"#
    );
    let rest = [header.as_bytes(), bytes].concat();
    let with_length = |length: usize, rest: &[u8]| [&(length as u64).to_le_bytes(), rest].concat();
    for file in [bytes.to_vec(), with_length(header.len(), &rest), with_length(bytes.len(), bytes)]
    {
        let size = file.len();
        match Tensors::new(Box::new(Cursor::new(file)), size as u64) {
            Ok(tensors) => {
                for tensor in (0..4).filter_map(|rows| tensors.find("a", &[rows, 2]).ok()) {
                    assert!(2 * tensors.read(tensor).unwrap().len() <= size);
                    _ = tensors.read_row(tensor, usize::from(first), &mut [0.0; 2]);
                }
            }
            // R cannot hold a NUL in a message.
            Err(error) => assert!(!error.to_string().contains('\0')),
        }
    }
});
