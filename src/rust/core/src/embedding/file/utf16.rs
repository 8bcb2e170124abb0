//! UTF-16 with a byte-order mark, as Windows programs save "Unicode" text, read as UTF-8.

use std::io::{BufRead, BufReader, Cursor, ErrorKind, Read, Result};

pub struct Utf16<R> {
    source: BufReader<R>,
    unit_of: fn([u8; 2]) -> u16,
    decoded: Cursor<Vec<u8>>,
}

impl<R: Read> Utf16<R> {
    pub fn new(source: R, little_endian: bool) -> Self {
        let unit_of = if little_endian { u16::from_le_bytes } else { u16::from_be_bytes };
        Self { source: BufReader::new(source), unit_of, decoded: Cursor::default() }
    }

    fn next_unit(&mut self) -> Result<Option<u16>> {
        if self.source.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut bytes = [0; 2];
        self.source.read_exact(&mut bytes)?;
        Ok(Some((self.unit_of)(bytes)))
    }

    fn decode_more(&mut self) -> Result<()> {
        let mut units = Vec::new();
        while let Some(unit) = self.next_unit()? {
            units.push(unit);
            if units.len() >= 4096 {
                // The two halves of a surrogate pair must stay together.
                if (0xd800..0xdc00).contains(&unit) {
                    units.push(self.next_unit()?.ok_or(ErrorKind::UnexpectedEof)?);
                }
                break;
            }
        }
        self.decoded = Cursor::new(String::from_utf16_lossy(&units).into_bytes());
        Ok(())
    }
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, out: &mut [u8]) -> Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            self.decode_more()?;
        }
        self.decoded.read(out)
    }
}
