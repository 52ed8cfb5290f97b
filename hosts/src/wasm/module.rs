//! Reading and validating a module.

use std::fmt;

use wasmparser::{
    Encoding, FuncToValidate, FuncValidator, FuncValidatorAllocations, FunctionBody, Parser,
    Payload, ValidPayload, Validator, ValidatorResources, WasmFeatures, WasmModuleResources,
};

use super::names::Names;
use super::{Error, Function, flow};

/// A valid core module, borrowed from its bytes.
#[derive(Clone)]
pub struct Module<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) bodies: Vec<Body<'a>>,
    pub(super) names: Names<'a>,
}

/// The code of one function, with what validation knows about the module around it.
#[derive(Clone)]
pub(super) struct Body<'a> {
    /// Its number among all functions, imports included.
    pub(super) index: u32,
    pub(super) code: FunctionBody<'a>,
    pub(super) resources: ValidatorResources,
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
        let mut module = Self {
            bytes,
            bodies: Vec::new(),
            names: Names::default(),
        };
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
                let body = Body {
                    index: function.index,
                    code,
                    resources: function.resources,
                    ty: function.ty,
                };
                let mut validator = body.validator(allocations);
                validator.validate(&body.code).map_err(Error::invalid)?;
                allocations = validator.into_allocations();
                module.bodies.push(body);
            }
            module.names.collect(&payload);
        }
        module.names.disambiguate();
        Ok(module)
    }

    /// The functions that have a body, in order. Each graph is built when the iterator reaches it.
    pub fn functions(&self) -> impl ExactSizeIterator<Item = Function<'_>> {
        let graph = |body| flow::graph(self, body).expect("the body was validated");
        self.bodies.iter().map(graph)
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

impl Body<'_> {
    /// A validator at the start of this body.
    pub(super) fn validator(
        &self,
        allocations: FuncValidatorAllocations,
    ) -> FuncValidator<&ValidatorResources> {
        let function = FuncToValidate {
            resources: &self.resources,
            index: self.index,
            ty: self.ty,
            features: WasmFeatures::all(),
        };
        function.into_validator(allocations)
    }

    /// Its parameters and results.
    pub(super) fn signature(&self) -> &wasmparser::FuncType {
        let ty = self.resources.sub_type_at(self.ty);
        ty.expect("the type was validated").unwrap_func()
    }
}
