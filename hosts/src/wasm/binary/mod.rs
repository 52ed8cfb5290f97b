//! The binary format: reading and validating a module, and the names and texts of its parts.

mod error;
mod indices;
mod names;
mod scan;
mod spelling;
pub(super) mod text;

use std::sync::Arc;

use wasmparser::{
    BinaryReader, Encoding, FuncToValidate, FuncValidator, FuncValidatorAllocations, FunctionBody,
    Parser, Payload, ValType, ValidPayload, Validator, ValidatorResources, WasmFeatures,
    WasmModuleResources,
};

pub use error::Error;
pub(super) use indices::{Renumbering, Space};
pub(super) use names::Names;
pub(super) use scan::{Encoded, opcode, operators};
pub(super) use spelling::Spelling;

/// The proposals that are lifted.
pub(super) const SUPPORTED: WasmFeatures = WasmFeatures::WASM2
    .union(WasmFeatures::THREADS)
    .union(WasmFeatures::TAIL_CALL)
    .union(WasmFeatures::MEMORY64)
    .union(WasmFeatures::MULTI_MEMORY)
    .union(WasmFeatures::EXCEPTIONS)
    .union(WasmFeatures::LEGACY_EXCEPTIONS)
    .union(WasmFeatures::RELAXED_SIMD)
    .union(WasmFeatures::WIDE_ARITHMETIC);

/// A valid core module, borrowed from its bytes.
#[derive(Clone)]
pub(super) struct Binary<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) bodies: Vec<Body<'a>>,
    pub(super) names: Arc<Names>,
    pub(super) type_count: u32,
    pub(super) imported_functions: u32,
    pub(super) imported_globals: u32,
}

/// The code of one function.
#[derive(Clone)]
pub(super) struct Body<'a> {
    pub(super) header: Header,
    pub(super) code: FunctionBody<'a>,
    /// Whether its locals and operators are all of the [`SUPPORTED`] proposals.
    pub(super) is_supported: bool,
}

/// What validation knows of a function and the module around it.
#[derive(Clone)]
pub(super) struct Header {
    /// Its number among all functions, imports included.
    pub(super) index: u32,
    pub(super) resources: ValidatorResources,
    pub(super) ty: u32,
}

impl<'a> Binary<'a> {
    /// Reads and validates the binary format, with every proposal allowed.
    pub(super) fn read(bytes: &'a [u8]) -> Result<Self, Error> {
        if !bytes.starts_with(b"\0asm") {
            let message = "not a WebAssembly binary: it does not start with `\\0asm`";
            return Err(Error::at(0, message));
        }
        if u32::try_from(bytes.len()).is_err() {
            return Err(Error::at(u32::MAX.into(), "a module may have up to 4 GiB"));
        }
        let (mut bodies, mut names) = (Vec::new(), Names::default());
        let (mut type_count, mut imported_functions, mut imported_globals) = (0, 0, 0);
        let mut validator = Validator::new_with_features(WasmFeatures::all());
        let mut allocations = FuncValidatorAllocations::default();
        for payload in Parser::new(0).parse_all(bytes) {
            let payload = payload.map_err(Error::invalid)?;
            if matches!(payload, Payload::Version { encoding, .. } if encoding != Encoding::Module)
            {
                let message = "this is a component, and only core modules are supported";
                return Err(Error::at(4, message));
            }
            let valid = validator.payload(&payload).map_err(Error::invalid)?;
            if let ValidPayload::Func(function, code) = valid {
                let header = Header {
                    index: function.index,
                    resources: function.resources,
                    ty: function.ty,
                };
                let mut validator = header.validator(SUPPORTED, allocations);
                let is_supported = validator.validate(&code).is_ok();
                if !is_supported {
                    validator = header.validator(WasmFeatures::all(), validator.into_allocations());
                    validator.validate(&code).map_err(Error::invalid)?;
                }
                allocations = validator.into_allocations();
                bodies.push(Body { header, code, is_supported });
            }
            if let (Payload::ImportSection(_), Some(types)) = (&payload, validator.types(0)) {
                imported_functions = types.function_count();
                imported_globals = types.global_count();
            }
            if let (Payload::TypeSection(_), Some(types)) = (&payload, validator.types(0)) {
                type_count = types.core_type_count_in_module();
            }
            names.collect(&payload);
        }
        names.disambiguate();
        Ok(Self {
            bytes,
            bodies,
            names: Arc::new(names),
            type_count,
            imported_functions,
            imported_globals,
        })
    }

    /// The number of functions, imports included.
    pub(super) fn function_count(&self) -> u32 {
        self.imported_functions + self.bodies.len() as u32
    }

    /// The body of a function, unless it is imported.
    pub(super) fn body(&self, function: u32) -> Option<&Body<'a>> {
        self.bodies.get(function.checked_sub(self.imported_functions)? as usize)
    }

    /// The sections and function bodies, in order.
    pub(super) fn payloads(&self) -> impl Iterator<Item = Payload<'a>> + use<'a> {
        Parser::new(0)
            .parse_all(self.bytes)
            .map(|payload| payload.expect("the module was validated"))
    }
}

impl Header {
    /// A validator at the start of its body.
    pub(super) fn validator(
        &self,
        features: WasmFeatures,
        allocations: FuncValidatorAllocations,
    ) -> FuncValidator<&ValidatorResources> {
        let function =
            FuncToValidate { resources: &self.resources, index: self.index, ty: self.ty, features };
        function.into_validator(allocations)
    }

    /// Its parameters and results.
    pub(super) fn signature(&self) -> &wasmparser::FuncType {
        let ty = self.resources.sub_type_at(self.ty);
        ty.expect("the type was validated").unwrap_func()
    }
}

/// The locals that the valid function body `code` declares, as counts and types.
pub(super) fn locals(code: &[u8]) -> impl Iterator<Item = (u32, ValType)> {
    let reader = FunctionBody::new(BinaryReader::new(code, 0)).get_locals_reader();
    reader.into_iter().flatten().map(|group| group.expect("the body was validated"))
}
