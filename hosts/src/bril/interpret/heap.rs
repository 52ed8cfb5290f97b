//! Allocations, with every access checked.

use super::undefined;
use super::value::Value;
use crate::RunError;
use crate::run::count;

#[derive(Default)]
pub(super) struct Heap {
    /// A slot is used again after `free`, under a new tag, so an old pointer cannot reach it.
    slots: Vec<Slot>,
    free_slots: Vec<usize>,
    /// The length of all live allocations together.
    cells: usize,
}

struct Slot {
    /// Its index, plus a [`GENERATION`] for each use.
    tag: u64,
    len: usize,
    /// As far as anything was stored, so that allocating takes constant time.
    cells: Vec<Value>,
}

const GENERATION: u64 = 1 << 32;

impl Heap {
    pub(super) fn alloc(&mut self, len: i64) -> Result<Value, RunError> {
        if len <= 0 {
            return Err(undefined(format!("cannot allocate {len} cells")));
        }
        let len = usize::try_from(len).unwrap_or(usize::MAX);
        self.cells = self.cells.saturating_add(len);
        RunError::check_memory(self.cells)?;
        let index = self.free_slots.pop().unwrap_or(self.slots.len());
        if index == self.slots.len() {
            self.slots.push(Slot { tag: GENERATION + index as u64, len, cells: Vec::new() });
        }
        self.slots[index].len = len;
        let tag = self.slots[index].tag;
        Ok(Value { bits: 0, tag })
    }

    pub(super) fn free(&mut self, pointer: Value) -> Result<(), RunError> {
        let slot = self.slot(pointer)?;
        if pointer.bits != 0 {
            return Err(undefined("`free` needs the start of an allocation"));
        }
        slot.cells = Vec::new();
        // A slot that has run out of tags is retired.
        let next = slot.tag.checked_add(GENERATION);
        slot.tag = next.unwrap_or(Value::UNSET.tag);
        self.cells -= slot.len;
        (self.free_slots).extend(next.map(|tag| (tag % GENERATION) as usize));
        Ok(())
    }

    pub(super) fn load(&mut self, pointer: Value) -> Result<Value, RunError> {
        let (cells, at) = self.locate(pointer)?;
        let value = cells.get(at).copied().filter(|value| value.is_set());
        value.ok_or_else(|| undefined("`load` of a cell that was never stored to"))
    }

    pub(super) fn store(&mut self, pointer: Value, value: Value) -> Result<(), RunError> {
        let (cells, at) = self.locate(pointer)?;
        if at >= cells.len() {
            cells.resize(at + 1, Value::UNSET);
        }
        cells[at] = value;
        Ok(())
    }

    pub(super) fn check_empty(&self) -> Result<(), RunError> {
        match self.cells {
            0 => Ok(()),
            cells => Err(undefined(format!("{} of memory never freed", count(cells, "cell")))),
        }
    }

    fn slot(&mut self, pointer: Value) -> Result<&mut Slot, RunError> {
        let slot = self.slots.get_mut((pointer.tag % GENERATION) as usize);
        let live = slot.filter(|slot| slot.tag == pointer.tag);
        live.ok_or_else(|| undefined("this memory has been freed"))
    }

    fn locate(&mut self, pointer: Value) -> Result<(&mut Vec<Value>, usize), RunError> {
        let Slot { len, cells, .. } = self.slot(pointer)?;
        match usize::try_from(pointer.bits) {
            Ok(at) if at < *len => Ok((cells, at)),
            _ => Err(undefined(format!(
                "offset {} is outside an allocation of {}",
                pointer.bits,
                count(*len, "cell")
            ))),
        }
    }
}
