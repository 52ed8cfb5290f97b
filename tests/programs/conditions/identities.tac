# The least integer has no mask below it.
# ARGS: 5
func main(a)
    if a < 0 goto done
    x = a % -9223372036854775808; print x
done:
# ---
# A mask changes nothing only if it has all the bits that the value may have.
# ARGS: 2 -3
# ARGS: 5 1
func main(a, b)
    if b > 3 goto next
    x = b & 3; print x
    x = b % 4; print x
next: if a < 0 goto done
    x = a & 3; print x
    if a > 5 goto done
    x = a & 5; print x
done:
# ---
# Negative values: a division rounds toward zero, a remainder keeps its sign, and so may `&`.
# ARGS: -7 -5
func main(a, b)
    x = a / 4; print x
    if a > 2 goto done
    x = a % 3; print x
    x = a & b; c = x < 0; print c
done:
# ---
# Two shifts are one only while every count is within the width.
# ARGS: 1099511627776
func main(a)
    t = a >> 2; x = t >> -1; print x
    u = a >> -1; y = u >> 2; print y
    v = a >> 40; z = v >> 40; print z
# ---
# Comparisons: of a sum that wraps, of a difference, and of other comparisons.
# ARGS: 9223372036854775807 9223372036854775806 0 1
func main(a, b, c, d)
    s = a + 1; x = s < 5; print x
    t = a - b; y = t == 1; print y
    p = a < b; q = c < d
    r = c <= d; z = r ^ 2; print z
    w = q & p; print w
    v = p | q; print v
# ---
# What a test says of its parts: a false conjunction nothing, an order only one way round.
# ARGS: 1 0
func main(a, b)
    three = 3
    if a > three goto next
    c = a < three; print c
next: p = a < 5; q = b > 5; both = p & q
    if both goto done
    d = b > 4; print d
done:
# ---
# A branch says nothing of an operand that has changed, and only `== 0` and `!= 0` test for truth.
# ARGS: 2 9
func changed(a, b)
    c = a < 5; a = b
    if c goto yes else no
yes: d = a < 5; print d
no:
func equal(a)
    t = a < 5
    if t == 1 goto yes else no
yes: d = a < 5; print d
no:
func order(a)
    t = a < 5
    if t >= 0 goto yes else no
yes: d = a < 5; print d
no:
func main(a, b)
    changed(a, b); equal(a); order(b)
# ---
# A division by a literal zero traps, though nothing reads its result.
# ARGS: 1
func main(a)
    x = a / 0; print a
