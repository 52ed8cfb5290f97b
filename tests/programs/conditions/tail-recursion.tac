# A call of another function is no recursion.
# ARGS: 3
func other(n)
    return 7
func f(n)
    if n == 0 goto base
    m = n - 1
    r = other(m); return r
base: return 1
func main(n)
    x = f(n); print x
# ---
# No accumulator can serve a return with no value.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); s = r + n; return s
base: return
func main(n)
    x = f(n); print x
# ---
# Nor a function that returns none at all.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    print n; r = f(m); s = r + n; return
base: return
func main(n)
    x = f(n); print x
# ---
# Two calls that accumulate by different operators.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    if n == 2 goto add
    r = f(m); s = r * n; return s
add: r = f(m); s = r + n; return s
base: return 1
func main(n)
    x = f(n); print x
# ---
# Two operators after one call.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); s = r + n; t = s * n; return t
base: return 1
func main(n)
    x = f(n); print x
# ---
# An accumulator for `&` starts with every bit set.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); s = r & 14; return s
base: return 7
func main(n)
    x = f(n); print x
# ---
# The result is used twice.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); s = r + r; return s
base: return 1
func main(n)
    x = f(n); print x
# ---
# The same through a copy.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); t = r; s = r + t; return s
base: return 1
func main(n)
    x = f(n); print x
# ---
# The result is overwritten.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); r = n; return r
base: return 1
func main(n)
    x = f(n); print x
# ---
# Something else is returned.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); return n
base: return 1
func main(n)
    x = f(n); print x
# ---
# What is returned is from before the sum.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); s = r + n; return r
base: return 1
func main(n)
    x = f(n); print x
# ---
# The same through a copy.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); s = r + n; t = r; return t
base: return 1
func main(n)
    x = f(n); print x
# ---
# The same through a second sum.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); s = r + n; t = 2 + r; return t
base: return 1
func main(n)
    x = f(n); print x
# ---
# Code after the call that does not depend on it must still run.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); k = n * 2; s = r + k; return s
base: return 1
func main(n)
    x = f(n); print x
# ---
# A variable that is never set starts at 0 in every call.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    z = z + n; print z; r = f(m); return r
base: return 1
func main(n)
    x = f(n); print x
# ---
# A load after the call sees what the call stored.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); k = a[0]; s = r + k; return s
base: a[0] = 5; return 1
func main(n)
    x = f(n); print x
# ---
# So does a read of a global.
# ARGS: 3
global g
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); s = r + g; return s
base: g = 5; return 1
func main(n)
    x = f(n); print x
# ---
# A global that is written after the call.
# ARGS: 3
global g
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); g = n; return r
base: return 1
func main(n)
    x = f(n); print x; print g
# ---
# A global that takes the result.
# ARGS: 3
global g
func f(n)
    if n == 0 goto base
    m = n - 1
    g = f(m); return g
base: return 1
func main(n)
    x = f(n); print x; print g
# ---
# An effect far behind the call.
# ARGS: 3
func f(n)
    if n == 0 goto base
    m = n - 1
    r = f(m); k = 1; k = 2; k = 3; k = 4; k = 5; k = 6; k = 7; k = 8; k = 9
    k = 10; k = 11; k = 12; k = 13; k = 14; k = 15; k = 16; k = 17; print n; return r
base: return 1
func main(n)
    x = f(n); print x
# ---
# A call in the entry block.
# ARGS: 3
func f(n)
    print n; m = n + 1; f(m)
func main(n)
    f(n)
# ---
# A loop back to the entry does not start the accumulator again.
# ARGS: 5
func f(n)
top: n = n - 1
    if n == 2 goto top
    if n == 0 goto base
    r = f(n); s = r + n; return s
base: return 1
func main(n)
    x = f(n); print x
