//! A register bytecode and its machine. Nothing here knows of the optimizer.

/// One of eight registers, of 32 bits. The first two are the arguments, and the others start as 0.
pub(super) type Reg = u8;

pub(super) const REGISTERS: usize = 8;

/// The register that the caller reads afterwards, unless there was a trap.
pub(super) const STATUS: Reg = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Alu {
    Add,
    Sub,
    Mul,
    Div,
    And,
    Xor,
    Shl,
    Less,
    Below,
    Equal,
}

/// Destinations come first. `T` is a target: a position in the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ins<T = usize> {
    Move(Reg, Reg),
    Const(Reg, i16),
    Alu(Alu, Reg, Reg, Reg),
    AluImm(Alu, Reg, Reg, i8),
    /// The low and the high half of a product, in two different registers.
    MulWide(Reg, Reg, Reg, Reg),
    /// Traps outside the memory, as does `Store`.
    Load(Reg, Reg),
    Store(Reg, Reg),
    /// Prints register 0, and sets register 1 to the number of values printed.
    Print,
    Jump(T),
    JumpIfZero(Reg, T),
    JumpIfLess(Reg, Reg, T),
    Return(Reg),
}

impl Alu {
    pub(super) fn apply(self, a: i32, b: i32) -> Option<i32> {
        Some(match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => a.checked_div(b)?,
            Self::And => a & b,
            Self::Xor => a ^ b,
            Self::Shl => a.wrapping_shl(b.cast_unsigned()),
            Self::Less => (a < b).into(),
            Self::Below => (a.cast_unsigned() < b.cast_unsigned()).into(),
            Self::Equal => (a == b).into(),
        })
    }
}

impl<T> Ins<T> {
    /// The same instruction, with its target put through `map`.
    pub(super) fn retarget<U>(self, map: impl FnOnce(T) -> U) -> Ins<U> {
        match self {
            Self::Move(to, from) => Ins::Move(to, from),
            Self::Const(to, value) => Ins::Const(to, value),
            Self::Alu(op, to, a, b) => Ins::Alu(op, to, a, b),
            Self::AluImm(op, to, a, b) => Ins::AluImm(op, to, a, b),
            Self::MulWide(low, high, a, b) => Ins::MulWide(low, high, a, b),
            Self::Load(to, address) => Ins::Load(to, address),
            Self::Store(address, from) => Ins::Store(address, from),
            Self::Print => Ins::Print,
            Self::Jump(target) => Ins::Jump(map(target)),
            Self::JumpIfZero(a, target) => Ins::JumpIfZero(a, map(target)),
            Self::JumpIfLess(a, b, target) => Ins::JumpIfLess(a, b, map(target)),
            Self::Return(a) => Ins::Return(a),
        }
    }
}

/// All that can be seen of a run.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Outcome {
    pub(super) output: Vec<i32>,
    pub(super) memory: [i32; 16],
    /// The result and the status; `None` after a trap.
    pub(super) end: Option<[i32; 2]>,
}

/// Gives `None` if the run takes more than `fuel` instructions.
pub(super) fn run(code: &[Ins], args: [i32; 2], fuel: usize) -> Option<Outcome> {
    let (mut r, mut pc, mut seen) = ([0; REGISTERS], 0, Outcome::default());
    r[..2].copy_from_slice(&args);
    for _ in 0..fuel {
        let (ins, old) = (code[pc], r);
        pc += 1;
        let get = |reg: Reg| old[usize::from(reg)];
        let mut set = |reg: Reg, value: Option<i32>| value.map(|it| r[usize::from(reg)] = it);
        let mut jump = |is_taken, target| {
            pc = if is_taken { target } else { pc };
            Some(())
        };
        let cell = |reg| get(reg).cast_unsigned() as usize;
        let done = match ins {
            Ins::Move(to, from) => set(to, Some(get(from))),
            Ins::Const(to, value) => set(to, Some(value.into())),
            Ins::Alu(op, to, a, b) => set(to, op.apply(get(a), get(b))),
            Ins::AluImm(op, to, a, b) => set(to, op.apply(get(a), b.into())),
            Ins::MulWide(low, high, a, b) => {
                let product = i64::from(get(a)) * i64::from(get(b));
                set(low, Some(product as i32)).and(set(high, Some((product >> 32) as i32)))
            }
            Ins::Load(to, address) => set(to, seen.memory.get(cell(address)).copied()),
            Ins::Store(at, from) => seen.memory.get_mut(cell(at)).map(|it| *it = get(from)),
            Ins::Print => {
                seen.output.push(get(0));
                set(1, Some(seen.output.len() as i32))
            }
            Ins::Jump(target) => jump(true, target),
            Ins::JumpIfZero(a, target) => jump(get(a) == 0, target),
            Ins::JumpIfLess(a, b, target) => jump(get(a) < get(b), target),
            Ins::Return(a) => {
                seen.end = Some([get(a), get(STATUS)]);
                None
            }
        };
        if done.is_none() {
            return Some(seen);
        }
    }
    None
}
