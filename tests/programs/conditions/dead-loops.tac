# A counter that wraps before it fails its test never ends a loop.
# ARGS: 0
# ARGS: 1
# ARGS: 2
# ARGS: 3
# ARGS: 4
func main(k)
    if k == 1 goto one
    if k == 2 goto two
    if k == 3 goto three
    if k == 4 goto four
zero: a = a - 2; if a < 9223372036854775807 goto zero else done
one: b = 1
odd: b = b + 2; if b > -9223372036854775808 goto odd else done
two: c = c + 1; if c >= -9223372036854775808 goto two else done
three: d = d + 1; if d <= 9223372036854775807 goto three else done
four: e = e - 1; if e >= -9223372036854775808 goto four else done
done: print k
# ---
# Nor does one that is not always stepped or tested, is stepped back, or chases its bound.
# ARGS: 0
# ARGS: 1
# ARGS: 2
# ARGS: 3
# ARGS: 4
func main(k)
    if k == 1 goto one
    if k == 2 goto two
    if k == 3 goto three
    if k == 4 goto four
zero: if k goto step else test
step: a = a + 1
test: if a < 10 goto zero else done
one: b = b + 1; if k goto one
    if b < 10 goto one else done
two: c = c + 1; c = c - 1; if c < 10 goto two else done
three: n = d + 5; d = d + 1; if d != n goto three else done
four: e = e + 1; if e < 10 goto low else high
low: x = 1
high: if k goto four
done: print k
# ---
# A loop ends only if the cycles inside it do.
# ARGS: 1
# ARGS: 2
func main(k)
    if k == 2 goto two
one: a = a + 1
spin: if k goto spin
    if a < 10 goto one else done
two: b = b + 1; if k goto left else right
left: x = 1
right: if k goto left
    if b < 10 goto two
done: print k
