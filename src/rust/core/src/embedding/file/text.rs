//! Text records: a word and its numbers on each line, separated by spaces or tabs.

use super::{at, read_field, unreadable, Collector};
use crate::{Error, Result, Runtime};
use std::io::BufRead;

/// Reads to the end, and returns the place of the last record.
pub fn read(
    input: &mut impl BufRead,
    collector: &mut Collector,
    runtime: Runtime,
) -> Result<String> {
    let (mut line, mut number_of_line, mut last) =
        (Vec::new(), collector.layout.skipped_lines, collector.layout.skipped_lines);
    let mut previous_end = None;
    loop {
        runtime.check()?;
        line.clear();
        let end = read_field(input, &mut line, |byte| matches!(byte, b'\n' | b'\r'))
            .map_err(|error| unreadable(&error, &format!("line {}", number_of_line + 1)))?;
        let second_half_of_crlf =
            line.is_empty() && (previous_end, end) == (Some(b'\r'), Some(b'\n'));
        number_of_line += u64::from(!second_half_of_crlf);
        previous_end = end;
        // Old DOS programs end a file with Ctrl-Z.
        if !matches!(line.trim_ascii(), [] | [0x1a]) {
            last = number_of_line;
            let record = split_record(&line, collector.layout.dim).map_err(Error::File);
            record
                .and_then(|(word, values)| collector.add(word, fields(values).map(number)))
                .map_err(at("Line", last))?;
        }
        if end.is_none() {
            return Ok(format!("line {last}"));
        }
    }
}

fn is_separator(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

pub fn fields(line: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    line.split(is_separator).filter(|field| !field.is_empty())
}

pub fn number(field: &[u8]) -> std::result::Result<f64, String> {
    std::str::from_utf8(field).ok().and_then(|text| text.parse().ok()).ok_or_else(|| {
        let shown: String = String::from_utf8_lossy(field).escape_debug().take(30).collect();
        let hint = if field.contains(&b',') { " (decimals need a point, not a comma)" } else { "" };
        format!("holds \"{shown}\", where a number should be{hint}")
    })
}

/// Splits a line into its word, which may hold spaces, and its last `dim` fields.
pub fn split_record(line: &[u8], dim: usize) -> std::result::Result<(&[u8], &[u8]), String> {
    let line = line.trim_ascii();
    let mut starts =
        (1..line.len()).rev().filter(|&at| is_separator(&line[at - 1]) && !is_separator(&line[at]));
    let ragged = || {
        format!(
            "has {} values after its word, and {dim} were expected",
            fields(line).count().saturating_sub(1)
        )
    };
    let (word, values) = line.split_at(starts.nth(dim.saturating_sub(1)).ok_or_else(ragged)?);
    // A word such as "route 66" may end in an integer, if the values do not look like that too.
    if let Some(tail) = starts.next().map(|start| word[start..].trim_ascii_end()) {
        let part_of_word = tail.iter().all(u8::is_ascii_digit)
            && fields(values).all(|value| value.contains(&b'.'));
        if number(tail).is_ok_and(f64::is_finite) && !part_of_word {
            return Err(ragged());
        }
    }
    Ok((word.trim_ascii_end(), values))
}
