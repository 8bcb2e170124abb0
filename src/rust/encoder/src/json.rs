//! Reads the fields of a model's JSON files, with errors that name the file and the field.

use serde_json::Value;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use wigrs_core::{memory, Error, Result};

/// Parsed JSON takes up to so many times the size of its text.
const EXPANSION: f64 = 40.0;

pub fn fault(cause: impl Into<String>) -> Error {
    Error::Encoder(cause.into())
}

/// With its size. A pipe or a device is refused, as reading it might never end.
pub fn open_file(path: &Path) -> Result<(File, u64)> {
    let name = path.file_name().unwrap_or_default();
    let size = path.metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
    let size = size.ok_or_else(|| fault(format!("It has no file {name:?}.")))?;
    Ok((File::open(path).map_err(|error| fault(format!("Can't open {name:?}: {error}.")))?, size))
}

pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let ((file, size), mut bytes) = (open_file(path)?, Vec::new());
    memory::ensure(EXPANSION * size as f64)?;
    file.take(size)
        .read_to_end(&mut bytes)
        .map_err(|error| fault(format!("{path:?}: {error}.")))?;
    Ok(bytes)
}

pub struct Document {
    file: &'static str,
    root: Value,
}

impl Document {
    pub fn parse(file: &'static str, bytes: &[u8]) -> Result<Self> {
        memory::ensure(EXPANSION * bytes.len() as f64)?;
        let root = serde_json::from_slice(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes))
            .map_err(|error| fault(format!("{file} is damaged: {error}.")))?;
        Ok(Self { file, root })
    }

    pub fn read(folder: &Path, file: &'static str) -> Result<Self> {
        Self::parse(file, &read_file(&folder.join(file))?)
    }

    /// A file that is absent has no fields.
    pub fn read_optional(folder: &Path, file: &'static str) -> Result<Self> {
        if folder.join(file).exists() {
            Self::read(folder, file)
        } else {
            Ok(Self { file, root: Value::Null })
        }
    }

    pub fn root(&self) -> Field<'_> {
        Field { file: self.file, name: "the top level", value: &self.root }
    }
}

#[derive(Clone, Copy)]
pub struct Field<'a> {
    file: &'static str,
    name: &'a str,
    pub value: &'a Value,
}

impl<'a> Field<'a> {
    /// A field that is absent is null.
    pub fn get(self, name: &'a str) -> Self {
        Self { name, value: &self.value[name], ..self }
    }

    pub fn at(self, index: usize) -> Self {
        Self { value: &self.value[index], ..self }
    }

    /// `None` if it is null.
    pub fn given(self) -> Option<Self> {
        (!self.value.is_null()).then_some(self)
    }

    pub fn is_true(self) -> bool {
        self.value.as_bool() == Some(true)
    }

    pub fn text(self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.is_not("text"))
    }

    pub fn number(self) -> Result<f64> {
        self.value.as_f64().ok_or_else(|| self.is_not("a number"))
    }

    /// A token's number, or a size. A product of two cannot overflow.
    pub fn whole(self) -> Result<u32> {
        let whole = self.value.as_u64().filter(|&whole| whole < 1 << 30);
        whole.map(|whole| whole as u32).ok_or_else(|| self.is_not("a whole number below 2^30"))
    }

    pub fn size(self) -> Result<usize> {
        let size = Some(self.whole()? as usize).filter(|&size| size > 0);
        size.ok_or_else(|| self.is_not("positive"))
    }

    pub fn elements(self) -> Result<impl Iterator<Item = Self>> {
        let elements = self.value.as_array().ok_or_else(|| self.is_not("a list"))?;
        Ok(elements.iter().map(move |value| Self { value, ..self }))
    }

    pub fn entries(self) -> Result<impl Iterator<Item = (&'a str, Self)>> {
        let entries = self.value.as_object().ok_or_else(|| self.is_not("a table"))?;
        Ok(entries.iter().map(move |(name, value)| (&name[..], Self { name, value, ..self })))
    }

    pub fn is_not(self, expected: &str) -> Error {
        fault(format!("In {}, {:?} is not {expected}.", self.file, self.name))
    }

    pub fn unsupported(self) -> Error {
        let value: String = self.value.to_string().chars().take(80).collect();
        fault(format!("In {}, {:?} is {value}, which wigrs cannot run.", self.file, self.name))
    }
}
