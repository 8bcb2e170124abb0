//! Binary word2vec records: a word, a space, and little-endian 32-bit floats. Some writers put a
//! newline after each record.

use super::{read_field, unreadable, Collector};
use crate::{Result, Runtime};
use std::io::{BufRead, ErrorKind};

/// Reads to the end, and returns the place of the last record.
pub fn read(
    input: &mut impl BufRead,
    collector: &mut Collector,
    runtime: Runtime,
) -> Result<String> {
    let (mut word, mut bytes) = (Vec::new(), vec![0; 4 * collector.layout.dim]);
    loop {
        runtime.check()?;
        let record = collector.records + 1;
        let failed = |error| unreadable(&error, &format!("record {record}"));
        word.clear();
        match read_field(input, &mut word, |byte| byte == b' ').map_err(failed)? {
            None if word.trim_ascii().is_empty() => return Ok(format!("record {}", record - 1)),
            None => return Err(failed(ErrorKind::UnexpectedEof.into())),
            Some(_) => input.read_exact(&mut bytes).map_err(failed)?,
        }
        let values = bytes
            .chunks_exact(4)
            .map(|x| Ok(f64::from(f32::from_le_bytes([x[0], x[1], x[2], x[3]]))));
        collector.add(("Record", record), Ok((word.trim_ascii_start(), values)))?;
    }
}
