# A constant argument holds on entry only, and the entry heads a loop.
# PASSES: interprocedural-constants,constant-propagation
func down(n)
top: print n; n = n - 1
    if n > 0 goto top
func main(a)
    down(3); down(3)
# ---
# A function that runs off its end gives 0, and a variable that is not set holds 0.
# PASSES: interprocedural-constants,constant-propagation
func seven(a)
    if a goto end
    return 7
end:
func maybe(a)
    if a goto end
    x = 7
end: return x
func main(a)
    x = seven(a); y = maybe(a); print x; print y
# ---
# A parameter that only feeds a trap is used, and so is one that reaches a global.
# PASSES: unused-parameters
global g
func f(a, b, c, d)
    q = 10 / a; g = b; e = c + 1
    if d <= 0 goto end
    d = d - 1; q = f(1, b, e, d)
end: return q
func main(a, b)
    x = f(a, b, 3, 2); print g
# ---
# A loop that is run at compile time keeps its output, its trap and what a call sees.
# PASSES: loop-evaluation
global g
func look(); x = a[0]; print x; print g; g = g + 1
func main(n)
    i = 3
L:  a[0] = i; g = i; look(); a[0] = 9; a[n] = 4
    x = a[0]; print x; print g
    q = 6 / i; i = i - 1
    if i >= 1 goto L
    i = 1
M:  q = 6 / i; print q; i = i - 1
    if i >= 0 goto M
