//! From the bytes of a file, however it was saved, to text.

use super::SourceError;
use crate::limits;

/// The text of a file in UTF-8, UTF-16 or UTF-32, with no byte-order mark and `\n` ending its lines.
///
/// Bytes that are not valid become U+FFFD. The readers pass over that in a comment, and elsewhere
/// ask for the file to be saved as UTF-8, since its code page cannot be told.
///
/// ```
/// let text = dataflow_hosts::decode(b"\xff\xfex\0=\x001\0\r\0\n\0")?;
/// assert_eq!(text, "x=1\n");
/// # Ok::<(), dataflow_hosts::SourceError>(())
/// ```
///
/// # Errors
///
/// If the file is longer than [`limits::SOURCE_BYTES`].
pub fn decode(bytes: &[u8]) -> Result<String, SourceError> {
    SourceError::check_size(bytes.len())?;
    // Without a mark, the zeros in a first character that is ASCII give the encoding away.
    let mut text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (units, rest) = bytes.as_chunks();
    let chars = char::decode_utf16(units.iter().copied().map(unit));
    collect(chars.map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, rest) = bytes.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), rest)
}

/// Joins `chars`, marking each that is not valid, and any `rest` too short to be one.
fn collect(chars: impl Iterator<Item = Option<char>>, rest: &[u8]) -> String {
    let chars = chars.chain(rest.first().map(|_| None));
    chars.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

impl SourceError {
    /// Refuses a source of too many `bytes`.
    pub(crate) fn check_size(bytes: usize) -> Result<(), Self> {
        if bytes <= limits::SOURCE_BYTES {
            return Ok(());
        }
        let limit = limits::SOURCE_BYTES >> 20;
        let message = format!("the file is larger than the limit of {limit} MiB");
        Err(Self::new(0..0, message))
    }
}
