//! Reads a safetensors file: eight bytes with the length of a JSON header, that header, and the numbers.

use crate::json::{self, fault, Document, Field};
use std::collections::HashMap;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Mutex;
use wigrs_core::{memory, Error, Result};

/// The format's own limit.
const MAX_HEADER: u64 = 100_000_000;

pub trait Source: Read + Seek + Send {}
impl<T: Read + Seek + Send> Source for T {}

pub struct Tensors {
    source: Mutex<Box<dyn Source>>,
    entries: HashMap<String, Entry>,
}

struct Entry {
    kind: String,
    shape: Vec<usize>,
    bytes: [u64; 2],
}

/// A tensor whose shape and place in the file agree.
#[derive(Clone, Copy)]
pub struct Tensor {
    start: u64,
    len: usize,
    float: Float,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Float {
    Single,
    Half,
    Brain,
}

impl Tensors {
    pub fn open(path: &Path) -> Result<Self> {
        let (file, size) = json::open_file(path)?;
        Self::new(Box::new(file), size)
    }

    /// `size` is that of the whole `source`.
    pub fn new(mut source: Box<dyn Source>, size: u64) -> Result<Self> {
        let mut length = [0; 8];
        source.read_exact(&mut length).map_err(|_| damaged("it is cut short"))?;
        let length = u64::from_le_bytes(length);
        if length > MAX_HEADER.min(size.saturating_sub(8)) {
            return Err(damaged(
                "it does not begin with a header. A clone without Git LFS has only a pointer",
            ));
        }
        let mut header = vec![0; length as usize];
        source.read_exact(&mut header).map_err(|_| damaged("it is cut short"))?;
        let header = Document::parse("model.safetensors", &header)?;
        let tensors = header.root().entries()?.filter(|(name, _)| *name != "__metadata__");
        let entries =
            tensors.map(|(name, entry)| Ok((name.into(), Entry::parse(entry, 8 + length)?)));
        let entries: HashMap<String, Entry> = entries.collect::<Result<_>>()?;
        // Tensors that shared their bytes could make a small file fill the memory.
        let mut places: Vec<[u64; 2]> = entries.values().map(|entry| entry.bytes).collect();
        places.sort_unstable();
        let bounds = [places.as_flattened(), &[size]].concat();
        if !bounds.is_sorted() {
            return Err(damaged("it is cut short, or its tensors overlap"));
        }
        Ok(Self { source: Mutex::new(source), entries })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }

    /// The tensor of that `name`, which must have this `shape`.
    pub fn find(&self, name: &str, shape: &[usize]) -> Result<Tensor> {
        let entry = self.entries.get(name).ok_or_else(|| damaged(&format!("it lacks {name:?}")))?;
        if entry.shape != shape {
            let found = &entry.shape[..entry.shape.len().min(4)];
            return Err(fault(format!(
                "{name:?} has the shape {found:?}, and config.json asks for {shape:?}."
            )));
        }
        let float = match &entry.kind[..] {
            "F32" => Float::Single,
            "F16" => Float::Half,
            "BF16" => Float::Brain,
            kind => return Err(fault(format!("{name:?} holds {kind:?}, which wigrs cannot run."))),
        };
        let ([start, end], len) =
            (entry.bytes, shape.iter().fold(1usize, |len, &size| len.saturating_mul(size)));
        if (len as u64).checked_mul(float.bytes()) != Some(end - start) {
            return Err(damaged(&format!("{name:?} does not fill its place")));
        }
        Ok(Tensor { start, len, float })
    }

    pub fn read(&self, tensor: Tensor) -> Result<Vec<f32>> {
        memory::ensure_values::<f32>(tensor.len as f64)?;
        let mut values = vec![0.0; tensor.len];
        self.read_row(tensor, 0, &mut values)?;
        Ok(values)
    }

    /// Rows are as long as `out`.
    pub fn read_row(&self, tensor: Tensor, row: usize, out: &mut [f32]) -> Result<()> {
        let Tensor { start, len, float } = tensor;
        if (row + 1).saturating_mul(out.len()) > len {
            return Err(fault(format!(
                "Its tokenizer gives the token {row}, which has no vector."
            )));
        }
        let fill = |bytes: &mut [u8]| {
            let mut source = self.source.lock().expect("no panic holds this lock");
            let place = SeekFrom::Start(start + (row * bytes.len()) as u64);
            source
                .seek(place)
                .and_then(|_| source.read_exact(bytes))
                .map_err(|_| damaged("it is cut short"))
        };
        if float == Float::Single {
            fill(bytemuck::cast_slice_mut(out))?;
            out.iter_mut().for_each(|value| *value = f32::from_bits(u32::from_le(value.to_bits())));
        } else {
            let mut halves = vec![0u16; out.len()];
            fill(bytemuck::cast_slice_mut(&mut halves))?;
            out.iter_mut()
                .zip(halves)
                .for_each(|(out, bits)| *out = float.widen(u16::from_le(bits)));
        }
        Ok(())
    }
}

impl Entry {
    /// Its offsets count from the `first` byte after the header.
    fn parse(entry: Field, first: u64) -> Result<Self> {
        let offset = |end: usize| {
            let offset = entry.get("data_offsets").at(end).value.as_u64();
            offset
                .and_then(|offset| offset.checked_add(first))
                .ok_or_else(|| entry.is_not("in the file"))
        };
        let shape = entry.get("shape").elements()?.map(|size| Ok(size.whole()? as usize));
        Ok(Self {
            kind: entry.get("dtype").text()?.chars().take(20).collect(),
            shape: shape.collect::<Result<_>>()?,
            bytes: [offset(0)?, offset(1)?],
        })
    }
}

impl Float {
    fn bytes(self) -> u64 {
        if self == Self::Single {
            4
        } else {
            2
        }
    }

    fn widen(self, bits: u16) -> f32 {
        if self == Self::Brain {
            return f32::from_bits(u32::from(bits) << 16);
        }
        // The exponents of the two formats have biases that differ by 112.
        let size = match bits & 0x7fff {
            0x7c00.. => f32::NAN,
            size => f32::from_bits(u32::from(size) << 13) * f32::from_bits((127 + 112) << 23),
        };
        if bits >> 15 == 1 {
            -size
        } else {
            size
        }
    }
}

fn damaged(cause: &str) -> Error {
    fault(format!("model.safetensors is damaged: {cause}."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_floats_keep_their_values() {
        let halves = [0x3c00, 0xc100, 0x7bff, 0x0001, 0].map(|bits| Float::Half.widen(bits));
        assert_eq!(halves, [1.0, -2.5, 65504.0, 0.5f32.powi(24), 0.0]);
        assert_eq!(Float::Brain.widen(0xc020), -2.5);
    }
}
