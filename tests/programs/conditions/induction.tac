# A test moves to a variable that is stepped after it, in its block or a later one.
func same()
    i = 0; j = 0
loop: i = i + 1; c = i < 4; j = j + 4; print j
    if c goto loop
func later()
    i = 0; j = 0
loop: i = i + 1
    if i >= 4 goto done
    j = j + 4; print j; goto loop
done:
func main()
    same(); later()
# ---
# It does not where that variable would wrap: on the last step, midway, by its stride, or in the bound.
# ARGS: -4611686018427387899
func last()
    i = 0; j = 9223372036854775796
loop: i = i + 3; j = j + 3; print j
    if i < 10 goto loop
func midway()
    i = 0; j = 9223372036854775800
loop: i = i + 1; j = j + 4; print j
    if i < 5 goto loop
func stride()
    i = 0; j = 0
loop: i = i + 1; j = j + 2305843009213693952; print j
    if i < 6 goto loop
func bound(n)
    if n > 10 goto done
    i = 0; j = 0
loop: i = i + 1; j = j + 4; print j
    if i < n goto loop
done:
func main(n)
    last(); midway(); stride(); bound(n)
# ---
# Nor where an inner loop steps it.
func main()
    i = 0; j = 0
loop: i = i + 1; k = 2
inner: j = j + 4; print j; k = k >> 1
    if k goto inner
    if i < 4 goto loop
# ---
# These are not linear in the counter, or no longer.
func main()
    i = 1
loop: t = i * 4; t = a[i]; u = t * 3; print u
    v = i << i; w = v * 3; print w
    j = i + 1; x = j * j; y = x * 3; print y
    old = i * 4; i = i + 1; z = old * 3; print z
    if i < 5 goto loop
# ---
# A variable that doubles is no counter.
func main()
    i = 1
loop: i = i * 2; j = i * 5; print j
    if i < 50 goto loop
# ---
# A reduced variable follows every step of its own counter.
func main()
loop: i = i + 1; x = i * 5; print x
    i = i + 2; k = k + 7; y = k * 5; print y
    if i < 9 goto loop
# ---
# A value is out of date where an inner cycle has stepped its counter since.
# ARGS: 1
func nested()
loop: t = i * 4; k = 0
inner: u = t * 3; print u; i = i + 1; k = k + 1
    if k < 2 goto inner
    if i < 6 goto loop
func tangled(p)
loop: t = i * 4; k = 0
    if p goto read else step
read: u = t * 3; v = u * 5; w = v * 7; print w
step: i = i + 1; k = k + 1
    if k < 3 goto read
    if i < 6 goto loop
func mirrored(p)
loop: t = i * 4; k = 0
    if p goto step else read
read: u = t * 3; v = u * 5; w = v * 7; print w
step: i = i + 1; k = k + 1
    if k < 3 goto read
    if i < 6 goto loop
func main(p)
    nested(); tangled(p); mirrored(p)
# ---
# The new bound is what the other variable holds on entry, and must not move with it.
# ARGS: 0
func main(n)
    j = n >= -2
    i = -2
L:  if i > -2 goto E
    j = j + 8
    print j
    i = i + 1
    goto L
E:  return
# ---
# The first reduction makes a preheader and is then abandoned. The second must not use that block.
# ARGS: 0 2 3 4
# ARGS: 1 2 3 4
# PASSES: split-variables,strength-reduction
func main(p, a, b, c)
    i = 1
    if p goto L
    print 7
L:  x = i * a
    x = x * a
    x = x * a
    x = x * a
    y = i * b
    print x
    print y
    i = i + 1
    if i < 4 goto L
# ---
# Reducing the outer loop gives the inner one a new variable with two steps, of which one is by another new variable.
# ARGS: 3 10
# PASSES: split-variables,strength-reduction
func main(n, k)
i = 0; m = 1
O: j = 0
I: i = i + 1
p = i * 5
q = p * m
print q
if j != 1 goto S
i = i + k
S: j = j + 1
if j < n goto I
m = m * 3
if m < 5 goto O
