//! However a file was saved, it gives the clean file's result.

use dataflow_hosts::{SourceError, bril, decode, tac};

const TAC: &str = "# café\nfunc main(π)\n  x = π + 1\n  return x\n";
const BRIL: &str = "# café\n# ARGS: 1\n@main(π: int) {\n  print π;\n}\n";
const JSON: &str = "{\n  \"functions\": [{\"name\": \"π\", \"instrs\": []}]\n}\n";

type Reprint = fn(&str) -> Result<String, SourceError>;

const SAMPLES: [(&str, Reprint); 3] = [
    (TAC, |text| Ok(tac::Program::parse(text)?.to_string())),
    (BRIL, |text| Ok(bril::Program::parse(text)?.to_string())),
    (JSON, |text| Ok(bril::Program::parse(text)?.to_json())),
];

fn encodings(text: &str) -> [Vec<u8>; 5] {
    let utf32 = || text.chars().map(u32::from);
    [
        text.into(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        utf32().flat_map(u32::to_le_bytes).collect(),
        utf32().flat_map(u32::to_be_bytes).collect(),
    ]
}

/// `text`, with the UTF-8 of `c` replaced by one byte of a code page.
fn with_byte(text: &str, c: char, byte: u8) -> Vec<u8> {
    let parts: Vec<_> = text.split(c).map(str::as_bytes).collect();
    parts.join(&byte)
}

#[test]
fn encodings_line_ends_and_spaces_make_no_difference() {
    for (clean, reprint) in SAMPLES {
        let typed = [
            format!("\u{feff}{clean}"),
            clean.replace('\n', "\r\n"),
            clean.replace('\n', "\r"),
            clean.replace('\n', " \n\n"),
            clean.replace(' ', "\t"),
            clean.replace(' ', "\u{a0}"),
            clean.trim_end().to_owned(),
        ];
        let legacy = with_byte(clean, 'é', 0xe9);
        for bytes in typed.iter().flat_map(|text| encodings(text)).chain([legacy]) {
            let expected = reprint(clean).unwrap();
            assert_eq!(reprint(&decode(&bytes).unwrap()), Ok(expected), "{bytes:?}");
        }
    }
}

#[test]
fn a_code_page_outside_a_comment_is_named_as_the_cause() {
    for (clean, reprint) in SAMPLES {
        let error = reprint(&decode(&with_byte(clean, 'π', 0xf0)).unwrap()).unwrap_err();
        assert!(error.message().contains("save the file as UTF-8"), "{error}");
    }
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let error = decode(&vec![0; dataflow_hosts::limits::SOURCE_BYTES + 1]).unwrap_err();
    assert_eq!(error.message(), "the file is larger than the limit of 256 MiB");
}
