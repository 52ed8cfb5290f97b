//! Telling the language, and reading files as people save them.

use crate::{Scratch, piped};

const TAC: &str = "# A comment.\nfrom = 6\nprint from\n";
const BRIL: &str = "# A comment.\n\n@main {\n  x: int = const 6;\n  print x;\n}\n";

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn any_encoding_under_any_name_gives_the_same() {
    let (scratch, json) = (Scratch::new(), piped(BRIL, "opt --emit json").text());
    for (extension, text) in [("TAC", TAC), ("Bril", BRIL), ("JSON", &json)] {
        let saved = [
            text.into(),
            format!("\u{feff}{}", text.replace('\n', "\r")).into(),
            utf16(&text.replace('\n', "\r\n")),
        ];
        for bytes in saved {
            for name in [&format!("program.{extension}"), "program", "program.txt"] {
                scratch.write(name, &bytes);
                assert_eq!(scratch.dataflow(&format!("run {name}")).text(), "6\n", "{name}");
            }
            assert_eq!(piped(bytes, "run -").text(), "6\n");
        }
    }
}

#[test]
fn bril_may_open_with_an_import_and_tac_with_the_same_word() {
    let imports = format!("from \"lib.bril\" import @f;\n{BRIL}");
    assert_eq!(piped(imports, "run").text(), "6\n");
    assert_eq!(piped("struct = 6; print struct", "run").text(), "6\n");
}

#[test]
fn an_empty_input_is_never_passed_over_in_silence() {
    piped("\n", "opt").fails(0, "warning: <stdin>: the input is empty");
    let scratch = Scratch::new();
    scratch.write("empty.json", "");
    let outcome = scratch.dataflow("opt empty.json");
    outcome.fails(1, "empty.json: the file is empty");
}

#[test]
fn the_extension_outweighs_the_content() {
    let scratch = Scratch::new();
    scratch.write("program.bril", TAC);
    scratch.dataflow("run program.bril").fails(1, "program.bril:2:");
}

#[test]
fn what_is_no_program_is_named_for_what_it_is() {
    piped(";; text\n(module)", "opt").fails(1, "this is WebAssembly text");
    piped(b"\x7fELF\x02\x01\x01\0\0\0", "opt").fails(1, "neither text nor a WebAssembly module");
    let scratch = Scratch::new();
    scratch.dataflow("opt missing.bril").fails(1, "cannot read missing.bril");
    scratch.dataflow("opt .").fails(1, "cannot read .");
    std::fs::File::create(scratch.path("huge.tac")).unwrap().set_len(300 << 20).unwrap();
    scratch.dataflow("opt huge.tac").fails(1, "it has 314572800 bytes, and the limit is 256 MiB");
}
