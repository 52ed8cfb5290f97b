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

/// As [`each`], for an arm that may be a call that never returns. `Kind` is inferred.
#[inline(always)]
pub fn each_or_never<T, Kind>(arm: impl ItemsOrNever<T, Kind>, action: impl FnMut(T)) {
    arm.each(action);
}

#[diagnostic::on_unimplemented(
    message = "this must give items of type `{T}`",
    label = "it gives `{Self}`",
    note = "write `[…]` around a single item, `.iter().copied()` after a slice, or `.map(…)` to convert"
)]
pub trait ItemsOrNever<T, Kind>: Sized {
    fn each(self, _action: impl FnMut(T)) {}
}

#[diagnostic::do_not_recommend]
impl<T, I: IntoIterator<Item = T>> ItemsOrNever<T, [T; 1]> for I {
    #[inline(always)]
    fn each(self, action: impl FnMut(T)) {
        Items::each(self, action);
    }
}

// A call that never returns has the type `!` from edition 2024 on, and `()` before.
#[diagnostic::do_not_recommend]
impl<T> ItemsOrNever<T, [T; 0]> for <fn() -> ! as Returns>::Output {}
#[diagnostic::do_not_recommend]
impl<T> ItemsOrNever<T, ()> for () {}

/// Gives `!` a name.
pub trait Returns {
    type Output;
}

impl<T> Returns for fn() -> T {
    type Output = T;
}

/// The value of a body. Each method passes it on if it is of one type, and is else an error that names
/// the fix. That type is the parameter of a trait, so it is still inferred where the body leaves it open.
pub struct Value<T>(pub T);

/// What the traits of [`Value`] are implemented for.
pub struct Body;

impl<T> Value<T> {
    /// Ends a `transfer` or an `effect`.
    #[inline(always)]
    pub fn in_place(self)
    where
        Body: InPlace<T>,
    {
    }

    /// Ends an `edge`.
    #[inline(always)]
    pub fn is_taken(self) -> bool
    where
        Body: IsTaken<T>,
    {
        <Body as IsTaken<T>>::flag(self.0)
    }

    /// Ends a `widen` or a `narrow`.
    #[inline(always)]
    pub fn has_changed(self) -> bool
    where
        Body: HasChanged<T>,
    {
        <Body as HasChanged<T>>::flag(self.0)
    }
}

#[diagnostic::on_unimplemented(
    message = "this closure must change its third parameter in place, and give nothing",
    label = "it gives `{T}`",
    note = "call a method such as `insert`, or write `*state = …`; and end the last statement with `;`"
)]
pub trait InPlace<T> {}

impl InPlace<()> for Body {}

#[diagnostic::on_unimplemented(
    message = "`edge` must give a `bool`: whether the edge can be taken",
    label = "it gives `{T}`",
    note = "change the state in place, and end with `true` if every edge can be taken"
)]
pub trait IsTaken<T> {
    fn flag(value: T) -> bool;
}

impl IsTaken<bool> for Body {
    #[inline(always)]
    fn flag(value: bool) -> bool {
        value
    }
}

#[diagnostic::on_unimplemented(
    message = "this closure must give a `bool`: whether it changed the state",
    label = "it gives `{T}`",
    note = "end with a call such as `state.widen_with(incoming, &[])`, with no `;`"
)]
pub trait HasChanged<T> {
    fn flag(value: T) -> bool;
}

impl HasChanged<bool> for Body {
    #[inline(always)]
    fn flag(value: bool) -> bool {
        value
    }
}

/// Nothing implements this, so a method that asks for it cannot be called.
#[diagnostic::on_unimplemented(
    message = "this analysis has no `solve`, since it has no `count`",
    label = "call `analyze` in place of `solve`"
)]
pub trait NoSolve {
    /// Keeps what follows the call from being a second error.
    type Solution;
}
