//! From bytes to text with Unix line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{ReadError, Result};

/// A text file's content with Unix line ends. Unless it is evidently Unicode, it is read as
/// Windows-1252.
pub fn text(bytes: &[u8]) -> Result<String> {
    decode(bytes, None).map(|(text, _)| text)
}

/// The text, and whether its encoding is only a guess.
pub(super) fn decode(bytes: &[u8], label: Option<&str>) -> Result<(String, bool)> {
    let known = label.map(named).transpose()?.or_else(|| evident(bytes));
    let (text, is_guess) = match (utf32(bytes), known) {
        (Some(text), _) => (text, false),
        (None, Some(encoding)) => (strictly(bytes, encoding)?, false),
        // Line by line, since a note may have been added to a UTF-8 file on another system.
        (None, None) => (
            bytes
                .split_inclusive(|&byte| byte == b'\n')
                .map(utf8_or_western)
                .collect(),
            true,
        ),
    };
    // Old programs end a file with Ctrl-Z or pad it with zeros.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err(ReadError::new(
            "this is neither text, a workbook nor a Stata file",
            "unpack it if it is compressed, or export it as CSV",
        ));
    }
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), is_guess))
}

pub(super) fn utf8_or_western(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(
        |_| WINDOWS_1252.decode_without_bom_handling(bytes).0,
        Cow::from,
    )
}

fn strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    // A byte-order mark overrules the encoding that is passed here.
    let (text, used, is_damaged) = encoding.decode(bytes);
    let Some((good, _)) = text.split_once('\u{fffd}').filter(|_| is_damaged) else {
        return Ok(text.into_owned());
    };
    let message = format!("this is not valid {} text", used.name());
    let error = ReadError::new(message, "save the file as UTF-8, or name its encoding");
    Err(error
        .at(good.matches('\n').count() + 1)
        .setting("encoding", "windows-1252"))
}

fn named(label: &str) -> Result<&'static Encoding> {
    let spellings = [
        label.to_owned(),
        label.replace('-', ""),
        label.replace('_', "-"),
    ];
    let found = spellings
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    found.ok_or_else(|| {
        ReadError::new(
            format!("unknown encoding `{label}`"),
            "use a name that web browsers know",
        )
        .setting("encoding", "windows-1250")
    })
}

fn evident(bytes: &[u8]) -> Option<&'static Encoding> {
    // In UTF-16, digits and separators have a zero as every other byte.
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |offset| {
        start
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        Some(encoding)
    } else if zeros(1) > start.len() / 4 {
        Some(UTF_16LE)
    } else if zeros(0) > start.len() / 4 {
        Some(UTF_16BE)
    } else {
        std::str::from_utf8(bytes).ok().map(|_| UTF_8)
    }
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let (units, []) = bytes.as_chunks::<4>() else {
        return None;
    };
    let read = match units.first()? {
        [0xff, 0xfe, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xfe, 0xff] => u32::from_be_bytes,
        _ => return None,
    };
    units[1..]
        .iter()
        .map(|&unit| char::from_u32(read(unit)))
        .collect()
}
