# Once the outer branch has taken the first sums, the inner one must not take those after `a` changes.
# ARGS: 1 1 2 3
func main(p, q, a, b)
    if p goto inner
    x = a + b; print x
    return
inner:
    if q goto right
    x = a + b; print x; a = 7
L1: x = a + b; print x
    return
right:
    x = a + b; print x; a = 8
L2: x = a + b; print x
