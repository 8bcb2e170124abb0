//! Splits text into pieces at spaces and tags, and numbers the distinct ones.
//!
//! A piece is usually a word. The host finds the words in the others, such as "well-known" or a
//! clause of Chinese.

use super::markup::{Tag, Tags};
use super::{Stream, PAUSE, STOP};
use crate::{memory, Result, Runtime};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::ops::Range;

/// The text that a thread takes at a time.
const PART_BYTES: usize = 1 << 19;
/// The punctuation of scripts without spaces.
const WIDE_STOPS: [char; 3] = ['。', '！', '？'];
const WIDE_PAUSES: [char; 4] = ['、', '，', '；', '：'];
const HYPHENS: [char; 3] = ['-', '\u{ad}', '\u{2010}'];

#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Skip tags, and decode entities.
    pub remove_markup: bool,
    pub with_spans: bool,
}

#[derive(Default)]
pub struct Scanned<'t> {
    /// A word that was broken at the end of a line has "-\n" there.
    pub pieces: Vec<Cow<'t, str>>,
    pub stream: Stream<'static>,
    /// On request, the bytes of its document that each token came from.
    pub spans: Vec<Range<usize>>,
}

pub fn scan<'t>(texts: &[&'t str], options: Options, runtime: Runtime) -> Result<Scanned<'t>> {
    let bytes: usize = texts.iter().map(|text| text.len()).sum();
    memory::ensure(3.0 * bytes as f64)?;
    let size = (PART_BYTES * texts.len()).div_ceil(bytes.max(1)).max(1);
    let parts = runtime.try_map(8 * bytes, texts.chunks(size), |texts| {
        let mut scanner = Scanner::default();
        texts.iter().try_for_each(|text| scanner.document(text, options, runtime))?;
        Ok(scanner.found)
    })?;
    let (mut all, mut streams) = (Scanner::default(), Vec::new());
    for Scanned { pieces, mut stream, spans } in parts {
        runtime.check()?;
        let numbers: Vec<i32> = pieces.into_iter().map(|piece| all.number(piece)).collect();
        for id in stream.ids.to_mut().iter_mut().filter(|id| **id > PAUSE) {
            *id = numbers[*id as usize - 1];
        }
        all.found.spans.extend(spans);
        streams.push(stream);
    }
    Ok(Scanned { stream: Stream::concat(&streams)?, ..all.found })
}

#[derive(Default)]
struct Scanner<'t> {
    numbers: FxHashMap<Cow<'t, str>, i32>,
    found: Scanned<'t>,
}

impl<'t> Scanner<'t> {
    fn number(&mut self, piece: Cow<'t, str>) -> i32 {
        if let Some(&number) = self.numbers.get(&piece) {
            return number;
        }
        self.found.pieces.push(piece.clone());
        self.numbers.insert(piece, self.found.pieces.len() as i32);
        self.found.pieces.len() as i32
    }

    fn document(&mut self, text: &'t str, options: Options, runtime: Runtime) -> Result<()> {
        let first = self.found.stream.ids.len();
        let mut cursor = Cursor { text, at: 0, tags: options.remove_markup.then(Tags::default) };
        cursor.skip_gap();
        while cursor.at < text.len() {
            if self.found.stream.ids.len() % 4096 < 2 {
                runtime.check()?;
            }
            let start = cursor.at;
            let mut piece = Cow::Borrowed(cursor.take_piece());
            let mut end = cursor.at;
            let mut gap = cursor.skip_gap();
            while let Some(half) = first_half(&piece, gap, &text[cursor.at..]) {
                let half = half.len();
                piece.to_mut().replace_range(half.., "-\n");
                piece.to_mut().push_str(cursor.take_piece());
                end = cursor.at;
                gap = cursor.skip_gap();
            }
            if options.remove_markup && piece.contains('&') {
                piece = html_escape::decode_html_entities(&piece).replace('\0', " ").into();
            }
            let mark = if gap == Gap::Paragraph { Some(STOP) } else { closing_mark(&piece) };
            let number = self.number(match piece {
                Cow::Borrowed(piece) => bare_word(piece).unwrap_or(piece).into(),
                owned => owned,
            });
            for id in [Some(number), mark].into_iter().flatten() {
                self.found.stream.ids.to_mut().push(id);
                self.found.spans.extend(options.with_spans.then_some(start..end));
            }
        }
        self.found.stream.lengths.push(self.found.stream.ids.len() - first);
        Ok(())
    }
}

/// What lies between two pieces.
#[derive(Clone, Copy, PartialEq)]
enum Gap {
    Space,
    Line,
    Paragraph,
}

struct Cursor<'t> {
    text: &'t str,
    at: usize,
    tags: Option<Tags>,
}

impl<'t> Cursor<'t> {
    fn tag(&mut self) -> Option<Tag> {
        self.tags.as_mut()?.read(&self.text.as_bytes()[self.at..])
    }

    fn skip_gap(&mut self) -> Gap {
        let mut lines = 0;
        while let Some(next) = self.text[self.at..].chars().next() {
            if next.is_whitespace() {
                self.at += next.len_utf8();
                let in_crlf = next == '\r' && self.text[self.at..].starts_with('\n');
                lines += usize::from(matches!(next, '\n' | '\r') && !in_crlf);
            } else if let Some(tag) = self.tag() {
                self.at += tag.len;
                lines += 2 * usize::from(tag.is_block);
            } else {
                break;
            }
        }
        [Gap::Space, Gap::Line, Gap::Paragraph][lines.min(2)]
    }

    fn take_piece(&mut self) -> &'t str {
        let (start, bytes) = (self.at, self.text.as_bytes());
        loop {
            self.at +=
                bytes[self.at..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
            let Some(next) = self.text[self.at..].chars().next() else { break };
            if next.is_whitespace() || (self.at > start && self.tag().is_some()) {
                break;
            }
            self.at += next.len_utf8();
            if WIDE_STOPS.contains(&next) || WIDE_PAUSES.contains(&next) {
                break;
            }
        }
        &self.text[start..self.at]
    }
}

/// The start of a word that goes on in the next line, without its hyphen.
fn first_half<'p>(piece: &'p str, gap: Gap, rest: &str) -> Option<&'p str> {
    let half = piece.strip_suffix(HYPHENS).filter(|_| gap == Gap::Line)?;
    (half.ends_with(char::is_alphabetic) && rest.starts_with(char::is_lowercase)).then_some(half)
}

/// A plain word without the punctuation around it, which makes far fewer distinct pieces.
fn bare_word(piece: &str) -> Option<&str> {
    let word =
        piece.trim_start_matches(['(', '"']).trim_end_matches([',', '.', ';', ':', ')', '"']);
    (!word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphabetic())).then_some(word)
}

fn closing_mark(piece: &str) -> Option<i32> {
    let mut letters = piece.trim_end_matches(['"', '\'', '”', '’', '»', ')', ']']).chars();
    match letters.next_back()? {
        '.' if is_abbreviation(letters.as_str()) => None,
        '.' | '!' | '?' => Some(STOP),
        ',' | ';' | ':' => Some(PAUSE),
        last if WIDE_STOPS.contains(&last) => Some(STOP),
        last => (WIDE_PAUSES.contains(&last) || piece.ends_with(')')).then_some(PAUSE),
    }
}

/// Such as "Mr", "Mrs", "St", "J" or "U.S", before a full stop.
fn is_abbreviation(word: &str) -> bool {
    let last_part = word.rsplit('.').next().unwrap_or(word);
    let is_initial = last_part.len() == 1 && last_part.starts_with(char::is_alphabetic);
    let is_title = word.len() == 2
        && word.starts_with(char::is_uppercase)
        && word.ends_with(char::is_lowercase);
    is_initial || is_title || word == "Mrs"
}
