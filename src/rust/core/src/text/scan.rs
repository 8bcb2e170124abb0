//! Splits text into pieces at spaces and tags, and numbers the distinct ones.
//!
//! A piece is usually a word. The host finds the words in the others, such as "well-known" or a
//! clause of Chinese.

use super::markup::{Markup, Role, Tag};
use super::{Rules, Stream, PAUSE, STOP};
use crate::{memory, Result, Runtime};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::ops::Range;

/// The text that a thread takes at a time.
const PART_BYTES: usize = 1 << 20;
const HYPHENS: [char; 3] = ['-', '\u{ad}', '\u{2010}'];

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub rules: Rules,
    /// Skip tags, and decode entities.
    pub remove_markup: bool,
    pub with_spans: bool,
}

#[derive(Default)]
pub struct Scanned<'t> {
    /// A word that was broken at the end of a line has "-\n" there.
    pub pieces: Vec<Cow<'t, str>>,
    /// In parts, each of whole documents.
    pub streams: Vec<Stream<'static>>,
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
        Ok((scanner.found, scanner.stream))
    })?;
    let mut all = Scanner::default();
    for (Scanned { pieces, spans, .. }, mut stream) in parts {
        runtime.check()?;
        let numbers: Vec<i32> = [STOP, PAUSE]
            .into_iter()
            .chain(pieces.into_iter().map(|piece| all.number(piece)))
            .collect();
        stream.ids.to_mut().iter_mut().for_each(|id| *id = numbers[(*id - STOP) as usize]);
        all.found.spans.extend(spans);
        all.found.streams.push(stream);
    }
    Ok(all.found)
}

#[derive(Default)]
struct Scanner<'t> {
    numbers: FxHashMap<Cow<'t, str>, i32>,
    found: Scanned<'t>,
    stream: Stream<'static>,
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
        let first = self.stream.ids.len();
        let Options { rules, remove_markup, with_spans } = options;
        let markup = remove_markup.then(|| Markup::new(rules));
        let mut cursor = Cursor { text, at: 0, rules, markup };
        cursor.skip_gap();
        while cursor.at < text.len() {
            if self.stream.ids.len() % 4096 < 2 {
                runtime.check()?;
            }
            let start = cursor.at;
            if let Some(word) = cursor.take_plain_word() {
                let number = self.number(word.into());
                self.stream.ids.to_mut().push(number);
                self.found.spans.extend(with_spans.then_some(start..start + word.len()));
                continue;
            }
            let mut piece = cursor.take_piece();
            let mut end = cursor.at;
            let mut gap = cursor.skip_gap();
            while let Some(half) = first_half(&piece, gap, &text[cursor.at..]) {
                let half = half.len();
                piece.to_mut().replace_range(half.., "-\n");
                piece.to_mut().push_str(&cursor.take_piece());
                end = cursor.at;
                gap = cursor.skip_gap();
            }
            if let Some(markup) = cursor.markup.as_ref().filter(|_| piece.contains('&')) {
                piece = markup.decode(&piece).into();
            }
            let mark = if gap == Gap::Paragraph { Some(STOP) } else { closing_mark(&piece, rules) };
            let number = self.number(match piece {
                Cow::Borrowed(piece) => bare_word(piece).unwrap_or(piece).into(),
                owned => owned,
            });
            for id in [Some(number), mark].into_iter().flatten() {
                self.stream.ids.to_mut().push(id);
                self.found.spans.extend(with_spans.then_some(start..end));
            }
        }
        self.stream.lengths.push(self.stream.ids.len() - first);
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
    rules: Rules,
    markup: Option<Markup>,
}

impl<'t> Cursor<'t> {
    fn tag(&mut self) -> Option<Tag> {
        self.markup.as_mut()?.tag(self.text.as_bytes(), self.at)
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
                lines += 2 * usize::from(tag.role == Role::Block);
            } else {
                break;
            }
        }
        [Gap::Space, Gap::Line, Gap::Paragraph][lines.min(2)]
    }

    /// The most common piece by far: ASCII letters, with one space before the next letter.
    fn take_plain_word(&mut self) -> Option<&'t str> {
        let rest = &self.text.as_bytes()[self.at..];
        let len = rest.iter().position(|byte| !byte.is_ascii_alphabetic())?;
        (len > 0 && rest[len] == b' ' && rest.get(len + 1)?.is_ascii_alphabetic()).then(|| {
            self.at += len + 1;
            &self.text[self.at - len - 1..self.at - 1]
        })
    }

    /// A piece goes on across inline tags, unless a sentence ends there.
    fn take_piece(&mut self) -> Cow<'t, str> {
        let mut piece = Cow::Borrowed(self.take_fragment());
        while self.text[self.at..].starts_with(['<', '&'])
            && !piece.ends_with(['.', '!', '?'])
            && !piece.ends_with(|last| self.rules.script_mark(last).is_some())
            && self.skip_inline_tags()
        {
            piece.to_mut().push_str(self.take_fragment());
        }
        piece
    }

    /// Moves on only if text follows them at once.
    fn skip_inline_tags(&mut self) -> bool {
        let start = self.at;
        let mut tag = self.tag();
        while let Some(Tag { len, role: Role::Inline }) = tag {
            self.at += len;
            tag = self.tag();
        }
        let goes_on =
            tag.is_none() && self.text[self.at..].starts_with(|next: char| !next.is_whitespace());
        if !goes_on {
            self.at = start;
        }
        goes_on
    }

    fn take_fragment(&mut self) -> &'t str {
        let (start, bytes) = (self.at, self.text.as_bytes());
        loop {
            self.at +=
                bytes[self.at..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
            let Some(next) = self.text[self.at..].chars().next() else { break };
            if next.is_whitespace() || (self.at > start && self.tag().is_some()) {
                break;
            }
            self.at += next.len_utf8();
            if self.rules.script_mark(next).is_some() {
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

fn closing_mark(piece: &str, rules: Rules) -> Option<i32> {
    let mut letters = piece.trim_end_matches(['"', '\'', '”', '’', '»', ')', ']']).chars();
    match letters.next_back()? {
        '.' if rules.ends_sentence(letters.as_str()) => Some(STOP),
        '.' if is_abbreviation(letters.as_str()) => None,
        '.' | '!' | '?' => Some(STOP),
        ',' | ';' | ':' => Some(PAUSE),
        last => rules.script_mark(last).or(piece.ends_with(')').then_some(PAUSE)),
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
