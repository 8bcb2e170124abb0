//! Reads word2vec (text or binary), GloVe and fastText `.vec` files, gzipped or not.
//!
//! The format is told from the content. The file is streamed, and nothing is allocated on a
//! header's word, so memory follows the vectors kept.

mod binary;
mod collector;
mod sniff;
mod text;
mod utf16;
mod words;

use crate::{Error, Result, Runtime};
use collector::Collector;
use std::collections::HashSet;
use std::io::{BufRead, BufReader, Cursor, ErrorKind, Read};

pub const MAX_LINE_BYTES: usize = 1 << 20;
pub const MAX_DIM: usize = 20_000;

/// Which words to keep.
pub enum Wanted {
    All,
    Exactly(HashSet<String>),
    /// Words whose lower case is in the set.
    AnyCase(HashSet<String>),
}

#[derive(Debug, Default, PartialEq)]
pub struct Embeddings {
    pub words: Vec<String>,
    pub dim: usize,
    /// The vectors, one after another.
    pub values: Vec<f64>,
    /// Words that came again; their first vector is the one kept.
    pub repeated: Vec<String>,
    /// The records that could not be read, and what was wrong with the first.
    pub skipped: u64,
    pub first_fault: Option<String>,
}

pub fn read(source: impl Read, wanted: &Wanted, runtime: Runtime) -> Result<Embeddings> {
    let (head, source) = peek(source, 2)?;
    let source: Box<dyn Read + '_> = match head[..] {
        [0x1f, 0x8b] => Box::new(flate2::read::MultiGzDecoder::new(source)),
        _ => Box::new(source),
    };
    let (head, source) = peek(source, 4)?;
    let source: Box<dyn Read + '_> = match head[..] {
        // The first of these marks also starts UTF-32's.
        [0xff, 0xfe, 0, 0] => Box::new(source),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => Box::new(utf16::Utf16::new(source, head[0] == 0xff)),
        _ => Box::new(source),
    };
    let (head, source) = peek(source, MAX_LINE_BYTES)?;
    let layout = sniff::layout(&head)?;
    let mut input = BufReader::with_capacity(1 << 16, source);
    std::io::copy(&mut input.by_ref().take(layout.skip as u64), &mut std::io::sink())
        .map_err(|error| unreadable(&error, "its header"))?;

    let mut collector = Collector::new(wanted, layout);
    let last = if layout.binary {
        binary::read(&mut input, &mut collector, runtime)?
    } else {
        text::read(&mut input, &mut collector, runtime)?
    };
    collector.finish(&last)
}

/// The first bytes of a stream, and the whole stream again.
fn peek<R: Read>(mut source: R, bytes: usize) -> Result<(Vec<u8>, impl Read)> {
    let mut head = Vec::new();
    if let Err(error) = source.by_ref().take(bytes as u64).read_to_end(&mut head) {
        return Err(unreadable(
            &error,
            &format!("line {}", 1 + head.iter().filter(|&&byte| byte == b'\n').count()),
        ));
    }
    Ok((head.clone(), Cursor::new(head).chain(source)))
}

fn fault<T>(cause: String) -> Result<T> {
    Err(Error::File(cause))
}

fn unreadable(error: &std::io::Error, place: &str) -> Error {
    Error::File(match error.kind() {
        ErrorKind::UnexpectedEof => format!("The file is truncated in {place}."),
        _ => format!("Reading failed in {place}: {error}."),
    })
}

/// Appends bytes to `field` up to one that `ends` it, and returns that byte, or `None` at the end
/// of the input.
fn read_field(
    input: &mut impl BufRead,
    field: &mut Vec<u8>,
    ends: impl Fn(u8) -> bool,
) -> std::io::Result<Option<u8>> {
    loop {
        let buffer = input.fill_buf()?;
        let end = buffer.iter().position(|&byte| ends(byte));
        let (taken, ending) = (end.unwrap_or(buffer.len()), end.map(|at| buffer[at]));
        field.extend_from_slice(&buffer[..taken]);
        input.consume(taken + usize::from(end.is_some()));
        if field.len() > MAX_LINE_BYTES {
            return Err(std::io::Error::other(format!(
                "it is longer than the limit of {MAX_LINE_BYTES} bytes"
            )));
        }
        if end.is_some() || taken == 0 {
            return Ok(ending);
        }
    }
}
