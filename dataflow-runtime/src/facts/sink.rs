//! What an `effect` says gen and kill to.

/// The `facts` of an `effect`: it takes gens and kills of facts `F`, in the order of flow.
///
/// `G` names a group of facts. It is the analysis's `group`, or with a `count` a range of numbers.
pub trait FactSink<F, G = NoGroups> {
    /// Makes `fact` true.
    fn insert(&mut self, fact: F);

    /// Makes `fact` false.
    fn remove(&mut self, fact: F);

    /// Makes each of `facts` true.
    #[inline(always)]
    fn extend(&mut self, facts: impl IntoIterator<Item = F>) {
        for fact in facts {
            self.insert(fact);
        }
    }

    /// Makes each of `facts` false.
    #[inline(always)]
    fn remove_all(&mut self, facts: impl IntoIterator<Item = F>) {
        for fact in facts {
            self.remove(fact);
        }
    }

    /// Makes every fact of `group` true.
    fn insert_group(&mut self, group: G);

    /// Makes every fact of `group` false, a range of bits at a time.
    fn remove_group(&mut self, group: G);

    /// Makes every fact false.
    fn clear(&mut self);

    /// Whether `fact` is true. Only a `transfer` may ask.
    #[inline]
    fn contains(&self, fact: F) -> bool
    where
        Self: FactState<F, G>,
    {
        self.holds(fact)
    }
}

/// The `state` of a `transfer` on named facts: a [`FactSink`] that may be asked what it `contains`.
#[diagnostic::on_unimplemented(
    message = "an `effect` cannot read the facts",
    label = "what is generated and killed must not depend on what holds",
    note = "write `transfer` in place of `effect`"
)]
pub trait FactState<F, G = NoGroups>: FactSink<F, G> {
    #[doc(hidden)]
    fn holds(&self, fact: F) -> bool;
}

/// The type of groups, in an analysis that has no `groups` key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NoGroups {}
