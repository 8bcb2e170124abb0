//! Text records: a word and its numbers on each line, separated by spaces or tabs.

use super::{fault, read_field, unreadable, Collector};
use crate::{Result, Runtime};
use std::io::BufRead;

/// Reads to the end, and returns the place of the last record.
pub fn read(
    input: &mut impl BufRead,
    collector: &mut Collector,
    runtime: Runtime,
) -> Result<String> {
    let (mut line, mut number_of_line, mut last) =
        (Vec::new(), collector.layout.skipped_lines, collector.layout.skipped_lines);
    let (mut previous_end, mut surplus) = (None, 0);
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
            let record = split_record(&line, collector.layout.dim);
            match &record {
                Err(cause) if end.is_none() && !is_separator(&line[0]) => {
                    return fault(format!("Line {last} {cause}. The file may be truncated."))
                }
                Ok((word, _)) => {
                    surplus += u64::from(fields(word).nth(1).is_some() && ends_in_number(word))
                }
                Err(_) => {}
            }
            collector.add(
                ("Line", last),
                record.map(|(word, values)| (word, fields(values).map(number))),
            )?;
        }
        if end.is_none() {
            // A few words may end in a number, as "windows 8.1" does, but not nearly all.
            if 4 * surplus > 3 * collector.records {
                return fault(format!(
                    "Most lines have more than the {} values that were expected.",
                    collector.layout.dim
                ));
            }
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

fn ends_in_number(word: &[u8]) -> bool {
    fields(word).next_back().is_some_and(|last| number(last).is_ok())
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
    Ok((word.trim_ascii_end(), values))
}
