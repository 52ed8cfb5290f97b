//! Reading and validating a module.

use std::fmt;
use std::sync::Arc;

use wasmparser::{
    Encoding, FuncToValidate, FuncValidator, FuncValidatorAllocations, FunctionBody, Parser,
    Payload, ValidPayload, Validator, ValidatorResources, WasmFeatures, WasmModuleResources,
};

use super::names::Names;
use super::{Error, Function, Lifted, flow, lift};

/// A valid core module, borrowed from its bytes.
#[derive(Clone)]
pub struct Module<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) bodies: Vec<Body<'a>>,
    pub(super) names: Arc<Names>,
    imported_functions: u32,
    pub(super) imported_globals: u32,
}

/// The code of one function.
#[derive(Clone)]
pub(super) struct Body<'a> {
    pub(super) header: Header,
    pub(super) code: FunctionBody<'a>,
}

/// What validation knows of a function and the module around it.
#[derive(Clone)]
pub(super) struct Header {
    /// Its number among all functions, imports included.
    pub(super) index: u32,
    resources: ValidatorResources,
    ty: u32,
}

impl<'a> Module<'a> {
    /// Reads and validates the binary format, with every proposal allowed.
    ///
    /// # Errors
    ///
    /// If `bytes` is truncated, invalid, a component, or no WebAssembly at all.
    pub fn read(bytes: &'a [u8]) -> Result<Self, Error> {
        if !bytes.starts_with(b"\0asm") {
            let message = "not a WebAssembly binary: it does not start with `\\0asm`";
            return Err(Error::at(0, message));
        }
        if u32::try_from(bytes.len()).is_err() {
            return Err(Error::at(u32::MAX.into(), "a module may have up to 4 GiB"));
        }
        let (mut bodies, mut names) = (Vec::new(), Names::default());
        let (mut imported_functions, mut imported_globals) = (0, 0);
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
                let mut validator = header.validator(WasmFeatures::all(), allocations);
                validator.validate(&code).map_err(Error::invalid)?;
                allocations = validator.into_allocations();
                bodies.push(Body { header, code });
            }
            if let (Payload::ImportSection(_), Some(types)) = (&payload, validator.types(0)) {
                imported_functions = types.function_count();
                imported_globals = types.global_count();
            }
            names.collect(&payload);
        }
        names.disambiguate();
        Ok(Self { bytes, bodies, names: Arc::new(names), imported_functions, imported_globals })
    }

    /// The functions that have a body, in order. Each graph is built when the iterator reaches it.
    pub fn functions(&self) -> impl ExactSizeIterator<Item = Function<'_>> {
        let graph = |body| flow::graph(self, body).expect("the body was validated");
        self.bodies.iter().map(graph)
    }

    /// The name of every function, by the number that a call gives it: imports first.
    pub fn function_names(&self) -> impl ExactSizeIterator<Item = String> {
        let count = self.imported_functions + self.bodies.len() as u32;
        (0..count).map(|index| self.names.function(index))
    }

    /// The functions that have a body, as the optimizer sees them, each lifted when the iterator reaches it. The
    /// error for one says what it uses that the optimizer does not cover.
    pub fn lifted(&self) -> impl ExactSizeIterator<Item = Result<Lifted, Error>> {
        self.bodies.iter().map(|body| lift::lift(self, body, usize::MAX))
    }
}

impl fmt::Debug for Module<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Module")
            .field("bytes", &self.bytes.len())
            .field("functions", &self.bodies.len())
            .finish_non_exhaustive()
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
