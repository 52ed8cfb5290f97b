//! What generated code wraps around the body of a user's closure.

/// Runs a body that may `return`.
#[inline]
pub fn call<T>(body: impl FnOnce() -> T) -> T {
    body()
}

/// Does `action` with each item of a body. A body of another type is one error, which names the fix.
#[inline(always)]
pub fn each<T>(body: impl Items<T>, action: impl FnMut(T)) {
    body.each(action);
}

#[diagnostic::on_unimplemented(
    message = "this must give items of type `{T}`",
    label = "it gives `{Self}`",
    note = "write `[…]` around a single item, `.iter().copied()` after a slice, or `.map(…)` to convert"
)]
pub trait Items<T> {
    fn each(self, action: impl FnMut(T));
}

#[diagnostic::do_not_recommend]
impl<T, I: IntoIterator<Item = T>> Items<T> for I {
    #[inline(always)]
    fn each(self, mut action: impl FnMut(T)) {
        for item in self {
            action(item);
        }
    }
}
