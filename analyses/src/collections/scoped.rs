//! A table for a walk down a tree.

/// A table in which what a node sets holds for the nodes below it, and is undone for the others.
pub(crate) struct Scoped<T> {
    /// To read. What is written here directly is never undone.
    pub(crate) values: Vec<T>,
    /// Each key that was set, with its former value.
    replaced: Vec<(u32, T)>,
    /// By depth: the length of `replaced` when the walk entered the open node there.
    marks: Vec<usize>,
}

impl<T> Scoped<T> {
    pub(crate) fn new(values: Vec<T>) -> Self {
        Self {
            replaced: Vec::with_capacity(values.capacity()),
            values,
            marks: Vec::with_capacity(16),
        }
    }

    pub(crate) fn set(&mut self, key: usize, value: T) {
        self.replaced.push((key as u32, std::mem::replace(&mut self.values[key], value)));
    }

    /// Goes on to the next node in preorder, which is at `depth`. Shows `undone` each key that gets
    /// its former value back.
    pub(crate) fn enter(&mut self, depth: u32, mut undone: impl FnMut(usize)) {
        let Some(&mark) = self.marks.get(depth as usize) else {
            return self.marks.push(self.replaced.len());
        };
        self.marks.truncate(depth as usize + 1);
        while self.replaced.len() > mark
            && let Some((key, former)) = self.replaced.pop()
        {
            self.values[key as usize] = former;
            undone(key as usize);
        }
    }
}
