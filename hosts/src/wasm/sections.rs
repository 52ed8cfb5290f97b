//! The sections around the code.

use std::borrow::Cow;

use wasm_encoder::{CodeSection, CustomSection, RawSection};
use wasmparser::{BinaryReader, Parser, Payload};

use super::Error;

/// The subsections of the name section that name locals and labels.
const INNER_NAMES: [u8; 2] = [2, 3];

/// Refuses a module whose code a linker has yet to patch.
pub(super) fn refuse_relocations(module: &[u8]) -> Result<(), Error> {
    for payload in Parser::new(0).parse_all(module) {
        if let Payload::CustomSection(section) = payload.map_err(Error::invalid)?
            && (section.name() == "linking" || section.name().starts_with("reloc."))
        {
            let name = section.name().escape_debug();
            let message = format!(
                "this is an object file with relocations (section `{name}`): link it first"
            );
            return Err(Error::at(section.range().start, message));
        }
    }
    Ok(())
}

/// `module` with other function bodies, and a warning for each thing that described the old ones.
pub(super) fn replace_code(
    module: &[u8],
    code: &CodeSection,
) -> Result<(Vec<u8>, Vec<String>), Error> {
    let mut output = wasm_encoder::Module::new();
    let mut dropped = Vec::new();
    for payload in Parser::new(0).parse_all(module) {
        match payload.map_err(Error::invalid)? {
            Payload::CodeSectionStart { .. } => _ = output.section(code),
            Payload::CustomSection(section) if section.name() == "name" => {
                let (data, had_inner) = outer_names(section.data());
                dropped.extend(had_inner.then_some("the names of locals and labels"));
                output.section(&CustomSection { name: "name".into(), data: Cow::Owned(data) });
            }
            Payload::CustomSection(section) if let Some(what) = describes_code(section.name()) => {
                dropped.extend((!dropped.contains(&what)).then_some(what));
            }
            other => {
                if let Some((id, range)) = other.as_section() {
                    let data = &module[range.start as usize..range.end as usize];
                    output.section(&RawSection { id, data });
                }
            }
        }
    }
    let warning = |what| format!("dropped {what}, which described the old code");
    Ok((output.finish(), dropped.into_iter().map(warning).collect()))
}

/// What a custom section holds, if it points into function bodies.
fn describes_code(section: &str) -> Option<&'static str> {
    match section {
        _ if section.starts_with(".debug_") => Some("the DWARF debug information"),
        "external_debug_info" => Some("the link to external DWARF debug information"),
        "sourceMappingURL" => Some("the link to a source map"),
        "metadata.code.branch_hint" => Some("the branch hints"),
        _ if section.starts_with("metadata.code.") => Some("the code annotations"),
        _ => None,
    }
}

/// A name section without its [`INNER_NAMES`], and whether it had any. From where it is damaged, it
/// stays as it is.
fn outer_names(mut section: &[u8]) -> (Vec<u8>, bool) {
    let (mut kept, mut had_inner) = (Vec::new(), false);
    loop {
        let mut reader = BinaryReader::new(section, 0);
        let (Ok(id), Ok(_)) = (reader.read_u8(), reader.read_reader()) else {
            kept.extend(section);
            return (kept, had_inner);
        };
        let (subsection, rest) = section.split_at(reader.current_position());
        if INNER_NAMES.contains(&id) {
            had_inner = true;
        } else {
            kept.extend(subsection);
        }
        section = rest;
    }
}
