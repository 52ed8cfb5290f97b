# The last store of a function is seen by its caller.
func fill()
    a[0] = 1; a[0] = 2
func main()
    fill(); x = a[0]; print x
# ---
# A store overwrites another only at the same index: not one that has changed, nor any negative one.
# ARGS: 0
func main(i)
    a[i] = 1; i = i + 1; a[i] = 2
    b[-1] = 3; b[-2] = 4
    x = a[0]; y = b[-1]; print x; print y
# ---
# A store at an index too far to compare may hit any load.
# ARGS: -1
func main(i)
    x = a[i]; a[-1] = 5; y = a[i]; print x; print y
# ---
# Offsets tell places apart only from one base that has not changed.
# ARGS: 0 1
func moved(i)
    j = i + 1; i = i + 1
    x = a[j]; a[i] = 5; y = a[j]; print x; print y
func other(i, k)
    j = i + 1
loop: x = b[j]; print x
    n = n + 1; b[k] = n
    if n < 3 goto loop
func main(i, k)
    moved(i); other(i, k)
