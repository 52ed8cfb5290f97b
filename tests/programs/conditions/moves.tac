# Two variables that are merged keep the interferences of both.
# ARGS: 3
func main(a)
    v = a; y = v; y = y + 1; print v
    x = y; z = x; z = z + 1; print x
    w = z; w = w + 1; print w; print z
# ---
# A division does not sink, as it may trap.
# ARGS: 0
func main(a)
    x = 1 / a
    if a goto use else done
use: print x
done:
# ---
# Nothing sinks to a block that another way leads to.
# ARGS: 1 0 2
func main(p, q, a)
    x = 5
    if q goto set
    if p goto use else done
set: x = a + 1
    if p goto use else done
use: print x
done:
# ---
# Nor past a write of its result, or away from a reader that stays or is on the other arm.
# ARGS: 1 2
# ARGS: 0 2
func written(p, a)
    x = a + 1; y = x * 2; x = a / a
    if p goto use else done
use: print x; print y
done:
func read(p, a)
    x = 0; print x; x = a + 1; print x
    if p goto use else done
use: print x
done:
func both(p, a)
    x = 0; print x; x = a + 1
    if p goto use
    print x; return
use: print x
func main(p, a)
    written(p, a); read(p, a); both(p, a)
# ---
# Only booleans are branched on in halves.
# ARGS: 1 2
func main(a, b)
    c = a & b
    if c goto yes else no
yes: print a
no:
# ---
# Where a host refuses a preheader, an invariant goes before the branch into its loop only if it
# cannot trap, and neither that branch nor its other way reads the old value.
# PASSES: loop-invariant-code-motion
# ARGS: 0
# ARGS: 2
func traps(n)
    if n goto loop else done
loop: t = n * 3; x = 6 / n; print x; print t; i = i + 1
    if i < 3 goto loop
done:
func tested(n)
    x = n
    if x goto loop else done
loop: x = n + 1; print x; i = i + 1
    if i < 3 goto loop
done:
func kept(n)
    if n goto loop else done
loop: x = n + 1; print x; i = i + 1
    if i < 3 goto loop
done: print x
func main(n)
    traps(n); tested(n); kept(n)
# ---
# Two loops behind one branch cannot both set one variable there.
# PASSES: loop-invariant-code-motion
# ARGS: 0
# ARGS: 2
func main(n)
    if n goto left else right
left: x = n + 1; print x; i = i + 1
    if i < 3 goto left else done
right: x = n + 2; print x; i = i + 1
    if i < 3 goto right
done:
