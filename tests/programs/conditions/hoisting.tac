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
# ---
# An operand or the memory changes first on one arm, or between two computations.
# ARGS: 0 2
# ARGS: 1 2
func operand(p, b)
    if p goto right
    b = b + 5; x = b * 3; print x
    return
right: y = b * 3; print y
func memory(p, i)
    if p goto right
    a[i] = 5; x = a[i]; print x
    return
right: y = a[i]; print y
func twice(p, b)
    if p goto right
    x = b * 3; b = 9; z = b * 3; print x; print z
    return
right: y = b * 3; print y
func main(p, b)
    operand(p, b); memory(p, b); twice(p, b)
# ---
# A computation at the entry is not below a branch that leads back to it.
# ARGS: 1 0 2 3
func main(p, q, a, b)
top: x = a + b; print x
    if p goto left else right
left: if q goto top
    y = a + b; print y
    return
right: z = a + b; print z
# ---
# A division does not move above a loop that may never end.
# ARGS: 0 1 6 0
func main(p, q, a, b)
    if p goto first else spin
first: x = a / b; print x
spin: if q goto spin
    y = a / b; print y
