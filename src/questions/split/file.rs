//! The file of a part: a line of JSON that says which part it is, and a line with the models that its split shares out.
//!
//! The outputs are in the first line, which may gain fields, so that a reader of version 1 can count a plain part.

use std::io::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use xxhash_rust::xxh3::xxh3_64;

use super::Part;
use super::lineage::Lineage;
use super::outputs::Outputs;
use super::stored::{Whole, literal, numbers};
use crate::core::error::Error;
use crate::input::Sources;

const LATEST_VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    format_version: u32,
    part: String,
    width: usize,
    fixed: Option<Vec<i32>>,
    checksum: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    outputs_checksum: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    outputs: Option<Box<RawValue>>,
}

#[derive(Deserialize)]
struct Versioned {
    format_version: u32,
}

impl Part {
    /// Writes the file that [`Sources::part`] reads.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let header = Header {
            format: "count-as part".to_owned(),
            format_version: self.whole.version(),
            part: self.id(),
            width: self.width,
            fixed: self.fixed.as_deref().map(numbers),
            checksum: self.checksum(),
            outputs_checksum: self.outputs_checksum(),
            outputs: self.outputs.as_ref().map(|outputs| outputs.json.clone()),
        };
        [&serde_json::to_vec(&header)?, &self.whole.json].into_iter().try_for_each(|line| {
            out.write_all(line)?;
            out.write_all(b"\n")
        })
    }

    fn checksum(&self) -> String {
        format!("{:016x}", self.whole.fingerprint(&self.lineage, [self.fixed.as_deref()].into_iter()))
    }

    fn outputs_checksum(&self) -> Option<String> {
        let text = [&self.id(), self.outputs.as_ref()?.json.get()].concat();
        Some(format!("{:016x}", xxh3_64(text.as_bytes())))
    }

    pub(crate) fn parse(text: &[u8]) -> Result<Self, Error> {
        let refusal = |line, message: &str| Error::input(message).at_line(line);
        let damaged = |line| refusal(line, "the part is damaged or cut short");
        let (first, rest) = text.split_at(memchr::memchr(b'\n', text).unwrap_or(text.len()));
        let Versioned { format_version } = serde_json::from_slice(first).map_err(|_| damaged(1))?;
        if !(1..=LATEST_VERSION).contains(&format_version) {
            let message =
                format!("the part has format version {format_version}, and this count-as reads up to {LATEST_VERSION}");
            return Err(refusal(1, &message));
        }
        let header: Header = serde_json::from_slice(first).map_err(|_| damaged(1))?;
        let lineage = Lineage::parse(&header.part).map_err(|error| error.at_line(1))?;
        let whole = Whole::parse(rest.trim_ascii()).ok_or_else(|| damaged(2))?;
        let literals = |numbers: Vec<i32>| {
            numbers
                .into_iter()
                .map(|number| literal(number, whole.theory.var_count).ok_or_else(|| damaged(1)))
                .collect()
        };
        let fixed = header.fixed.map(literals).transpose()?;
        let outputs = header.outputs.map(|json| Outputs::parse(json, whole.theory.var_count).ok_or_else(|| damaged(1)));
        let outputs = outputs.transpose()?.map(Arc::new);
        let part = Self { whole: Arc::new(whole), outputs, lineage, fixed, width: header.width };
        if (part.checksum(), part.outputs_checksum()) != (header.checksum, header.outputs_checksum) {
            return Err(refusal(1, "the part was changed after it was written: its checksum does not match"));
        }
        Ok(part)
    }
}

impl Sources {
    /// The part, if the input is one file that [`Part::write`] wrote and nothing else.
    ///
    /// # Errors
    /// If the file is damaged, or of a format version that this one does not read.
    pub fn part(&self) -> Result<Option<Part>, Error> {
        let read = |text| Part::parse(text).and_then(|part| self.admit(&part.cost_units()).map(|()| part));
        self.part_text().map(|(name, text)| read(text).map_err(|error| error.in_file(name))).transpose()
    }
}
