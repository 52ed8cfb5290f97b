# A call that may never return is not dead: by recursion, a loop, or a cycle with two ways in.
# ARGS: 0
# ARGS: 1
# ARGS: 2
func recurse(n)
    x = recurse(n); y = x - n; return y
func spin(n)
loop: if n goto loop
func tangle(n)
    if n goto a else b
a:  x = 1
b:  if n goto a
func main(k)
    if k == 1 goto one
    if k == 2 goto two
    x = recurse(k); goto done
one: spin(k); goto done
two: tangle(k)
done: print k
# ---
# A function writes what one that it recurses through does.
# ARGS: 1
func even(n)
    if n == 0 goto done
    m = n - 1; odd(m)
done:
func odd(n)
    a[0] = 5; even(n)
func main(n)
    x = a[0]; even(n); y = a[0]; print x; print y
# ---
# A call that reads memory is neither merged over a store nor invariant beside one, and keeps it.
func get()
    x = a[0]; return x
func main()
    x = get(); a[0] = 1; y = get(); a[0] = 2; print x; print y
loop: z = get(); print z
    i = i + 1; a[0] = i
    if i < 3 goto loop
# ---
# A load is not invariant beside a call that stores.
func set(v)
    a[0] = v
func main()
loop: x = a[0]; print x
    i = i + 1; set(i)
    if i < 3 goto loop
# ---
# An inlined copy starts its variables afresh, and gives 0 where it returns nothing.
func next()
    n = n + 1; return n
func nothing(a)
    print a
func main()
loop: x = next(); print x
    x = nothing(x); print x
    i = i + 1
    if i < 3 goto loop
# ---
# A function that is inlined into itself shares its globals, and nothing else.
# ARGS: 3
global g
func sum(n)
    if n == 0 goto done
    m = n - 1; g = g + n; r = sum(m); s = s - r; print s
done: return n
func main(n)
    sum(n); print g
