//! Writes the optimised module.

use wasm_encoder::reencode::{Error as EncodeError, Reencode};
use wasm_encoder::{
    CodeSection, DataCountSection, DataSection, ElementSection, ExportSection, FunctionSection,
    GlobalSection, ImportSection, Module, RawSection, Section, StartSection, TableSection,
    TagSection, TypeSection,
};
use wasmparser::{Payload, TypeRef};

use super::custom::CustomSections;
use super::numbering::Numbering;
use super::program::Program;
use super::{Options, data};
use crate::wasm::binary::{Binary, Error, Renumbering};

/// The bytes of `program`, and a warning for each thing that was dropped as it described the old code.
pub(super) fn module(
    program: &Program<'_>,
    numbering: &Numbering,
    options: &Options<'_>,
) -> (Vec<u8>, Vec<String>) {
    // Half of what the code has lost may be spent on data that compresses better.
    let old: usize = program.input.bodies.iter().map(|body| body.code.as_bytes().len()).sum();
    let kept = numbering.functions.old.iter().filter_map(|&index| program.get(index));
    let spare = old.saturating_sub(kept.map(|function| function.code.len()).sum()) / 2;
    let packed = if numbering.names_data { None } else { data::pack(program.input, spare) };
    let mut custom = CustomSections::new(program, numbering, options, packed.is_none());
    let bytes =
        sections(program, numbering, packed, &mut custom).expect("the module was validated");
    (bytes, custom.warnings())
}

fn sections(
    program: &Program<'_>,
    numbering: &Numbering,
    packed: Option<DataSection>,
    custom: &mut CustomSections<'_>,
) -> Result<Vec<u8>, EncodeError> {
    let mut renumber = |space, index| numbering.index(space, index);
    let (encoder, mut output) = (&mut Renumbering(&mut renumber), Module::new());
    let functions = || numbering.functions.old.iter().filter_map(|&index| program.get(index));
    for payload in program.input.payloads() {
        match payload {
            Payload::TypeSection(section) => {
                let mut types = TypeSection::new();
                if let Some(plain) = &numbering.plain_types {
                    numbering
                        .types
                        .old
                        .iter()
                        .for_each(|&old| types.ty().func_type(&plain[old as usize]));
                } else {
                    encoder.parse_type_section(&mut types, section)?;
                    program.added_types.iter().for_each(|ty| types.ty().func_type(ty));
                }
                add(&mut output, &types, types.len());
            }
            Payload::ImportSection(section) => {
                let (mut imports, mut function, mut global) = (ImportSection::new(), 0.., 0..);
                for import in section.into_imports() {
                    let import = import?;
                    let stays = match import.ty {
                        TypeRef::Func(_) | TypeRef::FuncExact(_) => function
                            .next()
                            .and_then(|index| numbering.functions.kept(index))
                            .is_some(),
                        TypeRef::Global(_) => {
                            global.next().and_then(|index| numbering.globals.kept(index)).is_some()
                        }
                        _ => true,
                    };
                    if stays {
                        encoder.parse_import(&mut imports, import)?;
                    }
                }
                add(&mut output, &imports, imports.len());
            }
            Payload::FunctionSection(_) => {
                let mut types = FunctionSection::new();
                for function in functions() {
                    types.function(encoder.type_index(function.header.ty)?);
                }
                add(&mut output, &types, types.len());
            }
            Payload::GlobalSection(section) => {
                let mut globals = GlobalSection::new();
                for (index, global) in (program.input.imported_globals..).zip(section) {
                    if numbering.globals.kept(index).is_some() {
                        encoder.parse_global(&mut globals, global?)?;
                    }
                }
                add(&mut output, &globals, globals.len());
            }
            Payload::CodeSectionStart { .. } => {
                let mut code = CodeSection::new();
                functions().for_each(|function| _ = code.raw(&encoder.body(&function.code)));
                add(&mut output, &code, code.len());
            }
            Payload::DataCountSection { .. } if !numbering.names_data => {}
            Payload::DataSection(_) if let Some(packed) = &packed => {
                add(&mut output, packed, packed.len())
            }
            Payload::CustomSection(section) => custom.write(&section, &mut output),
            other => plain_section(encoder, other, &mut output)?,
        }
    }
    Ok(output.finish())
}

/// Writes a section whose entries all stay. It passes over the others.
pub(super) fn plain_section(
    encoder: &mut Renumbering<'_>,
    payload: Payload<'_>,
    output: &mut Module,
) -> Result<(), EncodeError> {
    macro_rules! copy {
        ($section:ident, $parse:ident, $entries:expr) => {{
            let mut section = $section::new();
            encoder.$parse(&mut section, $entries)?;
            add(output, &section, section.len());
        }};
    }
    use wasm_encoder::MemorySection;
    match payload {
        Payload::TableSection(entries) => copy!(TableSection, parse_table_section, entries),
        Payload::MemorySection(entries) => copy!(MemorySection, parse_memory_section, entries),
        Payload::TagSection(entries) => copy!(TagSection, parse_tag_section, entries),
        Payload::ExportSection(entries) => copy!(ExportSection, parse_export_section, entries),
        Payload::ElementSection(entries) => copy!(ElementSection, parse_element_section, entries),
        Payload::DataSection(entries) => copy!(DataSection, parse_data_section, entries),
        Payload::StartSection { func, .. } => {
            _ = output.section(&StartSection { function_index: encoder.function_index(func)? })
        }
        Payload::DataCountSection { count, .. } => _ = output.section(&DataCountSection { count }),
        _ => {}
    }
    Ok(())
}

/// Adds `section` unless it has no entries.
fn add(output: &mut Module, section: &impl Section, entries: u32) {
    if entries > 0 {
        output.section(section);
    }
}

/// Copies the section that `payload` starts, if it starts one.
pub(super) fn copy_section(input: &Binary<'_>, payload: &Payload<'_>, output: &mut Module) {
    if let Some((id, range)) = payload.as_section() {
        output.section(&RawSection {
            id,
            data: &input.bytes[range.start as usize..range.end as usize],
        });
    }
}

/// Tells every function of the new signatures. The validator learns them only from a module, so this
/// reads one that has them, and no code.
pub(super) fn renew_headers(program: &mut Program<'_>) -> Result<(), Error> {
    /// No locals, `unreachable` and `end`.
    const STUB: [u8; 3] = [0, 0, 0x0b];
    let mut output = Module::new();
    for payload in program.input.payloads() {
        match payload {
            Payload::TypeSection(section) => {
                let mut types = TypeSection::new();
                let copied =
                    Renumbering(&mut |_, index| index).parse_type_section(&mut types, section);
                copied.expect("the module was validated");
                program.added_types.iter().for_each(|ty| types.ty().func_type(ty));
                output.section(&types);
            }
            Payload::FunctionSection(_) => {
                let mut types = FunctionSection::new();
                program
                    .functions
                    .iter()
                    .for_each(|function| _ = types.function(function.header.ty));
                output.section(&types);
            }
            Payload::CodeSectionStart { .. } => {
                let mut code = CodeSection::new();
                program.functions.iter().for_each(|_| _ = code.raw(&STUB));
                output.section(&code);
            }
            Payload::CustomSection(_) => {}
            other => copy_section(program.input, &other, &mut output),
        }
    }
    let skeleton = Binary::read(output.as_slice()).map_err(Error::in_output)?;
    for (function, body) in program.functions.iter_mut().zip(skeleton.bodies) {
        function.header = body.header;
    }
    Ok(())
}
