//! Stata's `.dta` files, in formats 113 to 115 (Stata 8 to 12) and 117 to 119 (Stata 13 and later).

use super::decode::utf8_or_western;

use super::error::{ReadError, Result};
use super::grid::{Cell, Grid, Row, check_size};
use crate::{Calendar, Date, Frequency};

const OPENING: &[u8] = b"<stata_dta><header><release>";

pub(super) fn is_stata(bytes: &[u8]) -> bool {
    bytes.starts_with(OPENING) || matches!(bytes, [102..=115, 1 | 2, 1, 0, ..])
}

#[derive(Clone, Copy)]
enum Storage {
    Text(usize),
    /// Long text is kept apart from the rows, and is never a date or a number.
    LongText,
    Integer(usize),
    Float,
    Double,
}

struct Layout {
    storage: Vec<Storage>,
    names: Vec<String>,
    formats: Vec<String>,
    observations: usize,
}

/// The names stand in line 0, so that each line is the number of its observation.
pub(super) fn grid(bytes: &[u8]) -> Result<Grid> {
    let mut input = Input {
        bytes,
        at: 0,
        is_big_endian: false,
    };
    let layout = if bytes.starts_with(OPENING) {
        input.tagged_layout()
    } else {
        input.plain_layout()
    };
    let layout = layout
        .filter(|layout| !layout.storage.is_empty())
        .ok_or_else(unreadable)?;
    check_size(layout.observations, layout.storage.len())?;
    let names = layout
        .names
        .iter()
        .map(|name| Cell::of_text(name))
        .collect();
    let mut rows = vec![Row {
        line: 0,
        cells: names,
    }];
    for line in 1..=layout.observations {
        let variables = layout.storage.iter().zip(&layout.formats);
        let cells: Option<_> = variables
            .map(|(&storage, format)| input.cell(storage, format))
            .collect();
        rows.push(Row {
            line,
            cells: cells.ok_or_else(|| unreadable().at(line))?,
        });
    }
    Grid::new(rows)
}

fn unreadable() -> ReadError {
    ReadError::new(
        "this Stata file is damaged, or in a format other than 113 to 119",
        "in Stata, write it again with `saveold` or `export delimited`",
    )
}

struct Input<'a> {
    bytes: &'a [u8],
    at: usize,
    is_big_endian: bool,
}

impl<'a> Input<'a> {
    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        let taken = self.bytes.get(self.at..)?.get(..length)?;
        self.at += length;
        Some(taken)
    }

    fn tag(&mut self, tag: &str) -> Option<()> {
        (self.take(tag.len())? == tag.as_bytes()).then_some(())
    }

    fn unsigned(&mut self, length: usize) -> Option<u64> {
        let bytes = self.take(length)?.iter();
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Some(if self.is_big_endian {
            bytes.fold(0, append)
        } else {
            bytes.rfold(0, append)
        })
    }

    fn count(&mut self, length: usize) -> Option<usize> {
        self.unsigned(length)?.try_into().ok()
    }

    /// A field that ends at its first zero: UTF-8 since Stata 14, and Latin-1 before.
    fn text(&mut self, length: usize) -> Option<String> {
        let bytes = self.take(length)?.split(|&byte| byte == 0).next()?;
        Some(utf8_or_western(bytes).into_owned())
    }

    fn texts(&mut self, count: usize, length: usize) -> Option<Vec<String>> {
        (0..count).map(|_| self.text(length)).collect()
    }

    /// Formats 113 to 115. Stops at the first observation.
    fn plain_layout(&mut self) -> Option<Layout> {
        let &[version @ 113..=115, byte_order, _, _] = self.take(4)? else {
            return None;
        };
        self.is_big_endian = byte_order == 1;
        let (variables, observations) = (self.count(2)?, self.count(4)?);
        self.take(81 + 18)?; // label and time stamp
        let storage = self.take(variables)?.iter().map(|&code| match code {
            1..=244 => Some(Storage::Text(code.into())),
            251..=253 => Some(Storage::Integer(1 << (code - 251))),
            254 => Some(Storage::Float),
            255 => Some(Storage::Double),
            _ => None,
        });
        let storage = storage.collect::<Option<_>>()?;
        let names = self.texts(variables, 33)?;
        self.take(2 * (variables + 1))?; // sort order
        let formats = self.texts(variables, if version == 113 { 12 } else { 49 })?;
        self.take(variables * (33 + 81))?; // labels of values and variables
        while let (_, length @ 1..) = (self.count(1)?, self.count(4)?) {
            self.take(length)?; // characteristics
        }
        Some(Layout {
            storage,
            names,
            formats,
            observations,
        })
    }

    /// Formats 117 to 119. Stops at the first observation.
    fn tagged_layout(&mut self) -> Option<Layout> {
        self.take(OPENING.len())?;
        let version: u8 = self
            .text(3)?
            .parse()
            .ok()
            .filter(|version| (117..=119).contains(version))?;
        let by_version = |lengths: [usize; 3]| lengths[usize::from(version - 117)];
        self.tag("</release><byteorder>")?;
        self.is_big_endian = self.take(3)? == b"MSF";
        self.tag("</byteorder><K>")?;
        let variables = self.count(by_version([2, 2, 4]))?;
        self.tag("</K><N>")?;
        let observations = self.count(by_version([4, 8, 8]))?;
        for (tag, prefix) in [
            ("</N><label>", by_version([1, 2, 2])),
            ("</label><timestamp>", 1),
        ] {
            self.tag(tag)?;
            let length = self.count(prefix)?;
            self.take(length)?;
        }
        self.tag("</timestamp></header><map>")?;
        let map: Vec<usize> = (0..14).map(|_| self.count(8)).collect::<Option<_>>()?;
        self.seek(map[2], "<variable_types>")?;
        let storage = (0..variables).map(|_| match self.count(2)? {
            length @ 1..=2045 => Some(Storage::Text(length)),
            32768 => Some(Storage::LongText),
            65526 => Some(Storage::Double),
            65527 => Some(Storage::Float),
            code @ 65528..=65530 => Some(Storage::Integer(1 << (65530 - code))),
            _ => None,
        });
        let storage = storage.collect::<Option<_>>()?;
        self.seek(map[3], "<varnames>")?;
        let names = self.texts(variables, by_version([33, 129, 129]))?;
        self.seek(map[5], "<formats>")?;
        let formats = self.texts(variables, by_version([49, 57, 57]))?;
        self.seek(map[9], "<data>")?;
        Some(Layout {
            storage,
            names,
            formats,
            observations,
        })
    }

    fn seek(&mut self, offset: usize, tag: &str) -> Option<()> {
        self.at = offset;
        self.tag(tag)
    }

    fn cell(&mut self, storage: Storage, format: &str) -> Option<Cell> {
        // The highest values of each type stand for `.` and `.a` to `.z`.
        let (value, least_missing) = match storage {
            Storage::Text(length) => return Some(Cell::of_text(&self.text(length)?)),
            Storage::LongText => return self.take(8).map(|_| Cell::of_text("text")),
            Storage::Integer(length) => {
                let spare = 64 - 8 * length;
                let value = (self.unsigned(length)? << spare) as i64 >> spare;
                (value as f64, ((i64::MAX >> spare) - 26) as f64)
            }
            Storage::Float => {
                // By way of its shortest decimal, so that 0.1 is not read as 0.100000001.
                let value = f32::from_bits(self.unsigned(4)? as u32);
                (value.to_string().parse().ok()?, 1.7014118e38)
            }
            Storage::Double => (f64::from_bits(self.unsigned(8)?), 2f64.powi(1023)),
        };
        Some(if value < least_missing {
            date(value, format).unwrap_or(Cell::Number(value))
        } else {
            Cell::of_text(".")
        })
    }
}

/// Stata counts periods from the start of 1960; the display format says which periods.
fn date(value: f64, format: &str) -> Option<Cell> {
    const MILLISECONDS_A_DAY: f64 = 86_400_000.0;
    const MOST_PERIODS: f64 = 400_000.0;
    let (frequency, periods) = match format.trim_start_matches(['%', '-']).as_bytes() {
        [b't', b'y', ..] => (Frequency::Annual, value - 1960.0),
        [b't', b'h', ..] => (Frequency::Semiannual, value),
        [b't', b'q', ..] => (Frequency::Quarterly, value),
        [b't', b'm', ..] => (Frequency::Monthly, value),
        [b't', b'd', ..] | [b'd', ..] => (Frequency::Daily, value),
        [b't', b'c' | b'C', ..] => (Frequency::Daily, value / MILLISECONDS_A_DAY),
        _ => return None,
    };
    let periods = Some(periods.floor()).filter(|periods| periods.abs() < MOST_PERIODS)?;
    let calendar = Calendar::new(frequency, Date::new(1960, 1, 1)?).shifted(periods as i64);
    Some(Cell::of_text(&calendar.label(0)))
}
