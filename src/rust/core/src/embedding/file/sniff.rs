//! Tells a file's layout from its first bytes.

use super::text::{fields, number, split_record};
use super::{fault, MAX_DIM};
use crate::Result;

#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub binary: bool,
    pub dim: usize,
    /// The number of words, if there is a header.
    pub count: Option<u64>,
    /// The bytes and lines before the first record.
    pub skip: usize,
    pub skipped_lines: u64,
}

const FOREIGN: [(&[u8], &str); 8] = [
    (b"\xff\xfe\0\0", "encoded as UTF-32. Save it as UTF-8"),
    (b"\0\0\xfe\xff", "encoded as UTF-32. Save it as UTF-8"),
    (b"PK\x03\x04", "a zip archive. Unpack it first"),
    (b"\xfd7zXZ", "compressed with xz. Unpack it first"),
    (b"BZh91AY", "compressed with bzip2. Unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd. Unpack it first"),
    (b"\xba\x16\x4f\x2f", "a fastText model. Use the .vec file that goes with it"),
    (b"\x80\x04\x95", "a Python pickle. Save the vectors in word2vec format"),
];

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

pub fn layout(head: &[u8]) -> Result<Layout> {
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return fault(format!("The file is {what}."));
    }
    let body = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head);
    let text = body.trim_ascii_start();
    let Some(first) = text.split(is_line_end).next().filter(|line| !line.is_empty()) else {
        return fault("The file is empty.".into());
    };
    if first.contains(&0) {
        return fault("Line 1 holds NUL bytes. The file may be UTF-16 without a byte-order mark, which must be saved as UTF-8, or hold no embeddings.".into());
    }
    let layout = match header(first) {
        Some((count, dim)) => {
            let rest = &text[first.len()..];
            let rest = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or(rest);
            let skip = head.len() - rest.len();
            let skipped_lines =
                head[..skip].iter().filter(|&&byte| byte == b'\n').count().max(1) as u64;
            Layout { binary: is_binary(rest, dim), dim, count: Some(count), skip, skipped_lines }
        }
        None => Layout {
            binary: false,
            dim: usual_dim(text),
            count: None,
            skip: head.len() - body.len(),
            skipped_lines: 0,
        },
    };
    match layout.dim {
        0 if first.iter().any(|byte| b",;|".contains(byte)) => fault("Line 1 is not a word and numbers. Separate fields by spaces or tabs, not by commas or semicolons, and use decimal points.".into()),
        0 => fault("Line 1 is neither a header with two counts, nor a word and numbers.".into()),
        dim if dim > MAX_DIM => fault(format!("Line 1 gives {dim} dimensions, and the limit is {MAX_DIM}.")),
        _ => Ok(layout),
    }
}

fn header(line: &[u8]) -> Option<(u64, usize)> {
    let mut counts = fields(line).map(|field| std::str::from_utf8(field).ok()?.parse::<u64>().ok());
    let (count, dim) = (counts.next()??, counts.next()??);
    counts.next().is_none().then_some((count, usize::try_from(dim).unwrap_or(usize::MAX)))
}

fn is_binary(records: &[u8], dim: usize) -> bool {
    let records = records.trim_ascii_start();
    let first = records.split(is_line_end).next().unwrap_or_default();
    if split_record(first, dim)
        .is_ok_and(|(_, values)| fields(values).all(|field| number(field).is_ok()))
    {
        return false;
    }
    // Either binary, or text whose first line is faulty.
    let vector = records
        .iter()
        .skip_while(|&&byte| byte != b' ')
        .take(dim.saturating_mul(4).saturating_add(1));
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    records.iter().take(4096).any(is_control)
        || vector.take(first.len() + 4).any(|byte| !byte.is_ascii())
}

/// The most common count of numbers at the end of the first lines. One line alone could be the
/// faulty one, or have a word that ends in a number.
fn usual_dim(text: &[u8]) -> usize {
    let trailing_numbers = |line| {
        let numbers = fields(line).rev().take_while(|field| number(field).is_ok()).count();
        numbers.min(fields(line).count() - 1)
    };
    let lines = text.split(is_line_end).filter(|line| fields(line).next().is_some());
    let counts: Vec<usize> = lines.take(15).map(trailing_numbers).collect();
    counts
        .iter()
        .rev()
        .copied()
        .max_by_key(|count| counts.iter().filter(|&other| other == count).count())
        .unwrap_or(0)
}
