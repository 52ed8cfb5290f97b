//! Custom sections. Those that hold indices follow them, and those that describe the old code go.

use std::borrow::Cow;

use wasm_encoder::{CustomSection, Encode, Module};
use wasmparser::{BinaryReader, CustomSectionReader, Payload, Result};

use super::Options;
use super::numbering::{Numbering, Order};
use super::program::Program;
use crate::wasm::binary::{self, Binary, Error, Renumbering};

/// The subsections of the name section.
mod subsection {
    pub(super) const FUNCTIONS: u8 = 1;
    pub(super) const LOCALS: u8 = 2;
    pub(super) const LABELS: u8 = 3;
    pub(super) const TYPES: u8 = 4;
    pub(super) const GLOBALS: u8 = 7;
    pub(super) const DATA: u8 = 9;
    pub(super) const FIELDS: u8 = 10;
    pub(super) const PARAMETERS: u8 = 12;
}

/// Refuses a module whose code a linker may yet patch.
pub(super) fn refuse_relocations(input: &Binary<'_>) -> Result<(), Error> {
    let (mut found, mut is_linked) = (None, false);
    for payload in input.payloads() {
        match payload {
            Payload::CustomSection(section)
                if section.name() == "linking" || section.name().starts_with("reloc.") =>
            {
                found.get_or_insert(section);
            }
            // An object file imports its memory and its table.
            Payload::MemorySection(_) | Payload::TableSection(_) | Payload::GlobalSection(_) => {
                is_linked = true
            }
            _ => {}
        }
    }
    let Some(section) = found else { return Ok(()) };
    let name = section.name().escape_debug();
    let message = if is_linked {
        format!(
            "this module was linked with `--emit-relocs`, and its relocations (section `{name}`) would no longer fit the code: link it without that flag"
        )
    } else {
        format!(
            "this is an object file with relocations (section `{name}`): link it first, and without `--emit-relocs`"
        )
    };
    Err(Error::at(section.range().start, message))
}

/// `input` without the sections that `options` leave out.
pub(super) fn strip<'a>(input: &Binary<'a>, options: &Options<'_>) -> Cow<'a, [u8]> {
    let is_unwanted = |payload: &Payload<'_>| matches!(payload, Payload::CustomSection(section) if is_stripped(section.name(), options));
    if !input.payloads().any(|payload| is_unwanted(&payload)) {
        return input.bytes.into();
    }
    let mut output = Module::new();
    for payload in input.payloads().filter(|payload| !is_unwanted(payload)) {
        super::write::copy_section(input, &payload, &mut output);
    }
    output.finish().into()
}

fn is_stripped(section: &str, options: &Options<'_>) -> bool {
    options.stripped_sections.iter().any(|stripped| stripped == section)
        || options.strip_debug && (section == "name" || describes_old_code(section).is_some())
}

/// What a section holds, if that is of no use once the code has changed.
pub(super) fn describes_old_code(section: &str) -> Option<&'static str> {
    match section {
        _ if section.starts_with(".debug_") => Some("the DWARF debug information"),
        "external_debug_info" => Some("the link to external DWARF debug information"),
        "sourceMappingURL" => Some("the link to a source map"),
        "build_id" => Some("the build id"),
        _ => None,
    }
}

/// Writes the custom sections of an optimised module.
pub(super) struct CustomSections<'a> {
    program: &'a Program<'a>,
    numbering: &'a Numbering,
    options: &'a Options<'a>,
    keeps_data_names: bool,
    dropped: Vec<&'static str>,
}

impl<'a> CustomSections<'a> {
    pub(super) fn new(
        program: &'a Program<'a>,
        numbering: &'a Numbering,
        options: &'a Options<'a>,
        keeps_data_names: bool,
    ) -> Self {
        Self { program, numbering, options, keeps_data_names, dropped: Vec::new() }
    }

    pub(super) fn write(&mut self, section: &CustomSectionReader<'_>, output: &mut Module) {
        let (name, reader) = (section.name(), BinaryReader::new(section.data(), 0));
        let data = match name {
            _ if is_stripped(name, self.options) => return,
            _ if let Some(what) = describes_old_code(name) => return self.warn(what),
            "name" => self.names(reader),
            _ if name.starts_with("metadata.code.") => self.annotations(name, reader),
            _ => {
                output.section(&CustomSection { name: name.into(), data: section.data().into() });
                return;
            }
        };
        match data {
            Ok(data) if data.is_empty() => {}
            Ok(data) => _ = output.section(&CustomSection { name: name.into(), data: data.into() }),
            // A damaged custom section does not make a module invalid.
            Err(_) => self.warn("a damaged section of names or annotations"),
        }
    }

    pub(super) fn warnings(self) -> Vec<String> {
        self.dropped
            .iter()
            .map(|what| format!("dropped {what}, which described the old code"))
            .collect()
    }

    fn warn(&mut self, what: &'static str) {
        if !self.dropped.contains(&what) {
            self.dropped.push(what);
        }
    }

    /// The new index of `function`, if it stays with the locals and operators that it had. If it
    /// stays with others, there is a warning that `what` was dropped.
    fn unchanged(&mut self, function: u32, what: &'static str) -> Option<u32> {
        let new = self.numbering.functions.kept(function)?;
        let is_original = self.program.get(function).is_none_or(|body| body.is_original);
        if !is_original {
            self.warn(what);
        }
        is_original.then_some(new)
    }

    fn names(&mut self, mut section: BinaryReader<'_>) -> Result<Vec<u8>> {
        let (mut output, numbering) = (Vec::new(), self.numbering);
        while !section.eof() {
            let (id, mut content) = (section.read_u8()?, section.read_reader()?);
            let follow = |order: &Order, content, is_nested| {
                name_map(content, is_nested, |old| order.kept(old))
            };
            let content = match id {
                subsection::FUNCTIONS => follow(&numbering.functions, content, false)?,
                subsection::GLOBALS => follow(&numbering.globals, content, false)?,
                subsection::TYPES => follow(&numbering.types, content, false)?,
                subsection::FIELDS | subsection::PARAMETERS => {
                    follow(&numbering.types, content, true)?
                }
                subsection::LOCALS | subsection::LABELS => name_map(content, true, |old| {
                    self.unchanged(old, "the names of locals and labels in rewritten functions")
                })?,
                subsection::DATA if !self.keeps_data_names => Vec::new(),
                _ => content.read_bytes(content.bytes_remaining())?.to_vec(),
            };
            if !content.is_empty() {
                output.push(id);
                content.encode(&mut output);
            }
        }
        Ok(output)
    }

    /// A section of code metadata, such as branch hints: for each function, bytes for some offsets in it.
    fn annotations(&mut self, name: &str, mut section: BinaryReader<'_>) -> Result<Vec<u8>> {
        let what = match name {
            "metadata.code.branch_hint" => "the branch hints of rewritten functions",
            _ => "the code annotations of rewritten functions",
        };
        // This kind names the likely callees, by their old indices.
        if name == "metadata.code.call_targets" {
            self.warn("the hints at call targets");
            return Ok(Vec::new());
        }
        let mut functions = Vec::new();
        for _ in 0..section.read_var_u32()? {
            let (old, mut items) = (section.read_var_u32()?, Vec::new());
            let new = self.unchanged(old, what);
            let offsets = new.map_or_else(Vec::new, |_| self.offsets(old));
            for _ in 0..section.read_var_u32()? {
                let (offset, mut content) = (section.read_var_u32()?, section.read_reader()?);
                if let Ok(found) = offsets.binary_search_by_key(&offset, |pair| pair.0) {
                    let mut item = Vec::new();
                    content.read_bytes(content.bytes_remaining())?.encode(&mut item);
                    items.push((offsets[found].1, item));
                }
            }
            functions.extend(new.filter(|_| !items.is_empty()).map(|new| (new, indexed(items))));
        }
        Ok(indexed(functions))
    }

    /// Where the body of an unchanged function and each operator in it start, in the input and now.
    fn offsets(&self, function: u32) -> Vec<(u32, u32)> {
        let Some(old) = self.program.input.body(function) else { return Vec::new() };
        let new = Renumbering(&mut |space, index| self.numbering.index(space, index))
            .body(&self.program[function].code);
        let starts = |code| {
            [0].into_iter().chain(binary::operators(code).map(|operator| operator.offset as u32))
        };
        starts(old.code.as_bytes()).zip(starts(&new)).collect()
    }
}

/// A map from indices to names, or to maps of names, with the entries that `renumber` keeps.
fn name_map(
    mut map: BinaryReader<'_>,
    is_nested: bool,
    mut renumber: impl FnMut(u32) -> Option<u32>,
) -> Result<Vec<u8>> {
    let mut entries = Vec::new();
    for _ in 0..map.read_var_u32()? {
        let old = map.read_var_u32()?;
        let (mut start, names) = (map.clone(), if is_nested { map.read_var_u32()? } else { 1 });
        for _ in 0..names {
            if is_nested {
                map.read_var_u32()?;
            }
            map.read_reader()?;
        }
        let value = start.read_bytes(map.current_position() - start.current_position())?;
        entries
            .extend((names > 0).then(|| renumber(old)).flatten().map(|new| (new, value.to_vec())));
    }
    Ok(indexed(entries))
}

/// A vector of encoded values, each after its index and in the order of those; nothing if it is empty.
fn indexed(mut entries: Vec<(u32, Vec<u8>)>) -> Vec<u8> {
    let mut bytes = Vec::new();
    entries.sort_by_key(|entry| entry.0);
    if !entries.is_empty() {
        entries.len().encode(&mut bytes);
    }
    for (index, value) in entries {
        index.encode(&mut bytes);
        bytes.extend(value);
    }
    bytes
}
