# A call changes a global: its constant, its copies and its expressions end there.
# ARGS: 4
global g
func set()
    g = 7
func main(a)
    g = 1; set(); print g
    x = g; g = 2; x = g; set(); print x
    g = a; set(); print g
    g = a; y = g + a; set(); z = g + a; print y; print z
# ---
# The same where paths meet, and for ranges.
# ARGS: 1
global g
func set()
    g = 7
func main(p)
    g = 1
    if p goto call else join
call: set()
join: c = g < 5; print c
# ---
# A test of a global says nothing of it after a call.
global g
func set()
    g = 7
func main()
    c = g < 5; set()
    if c goto yes else no
yes: d = g < 5; print d
no:
# ---
# An expression of a global moves neither up nor down past a call.
# ARGS: 1
# ARGS: 0
global g
func set()
    g = 7
func up(p)
    if p goto right
    set(); x = g * 3; print x
    return
right: y = g * 3; print y
func down(p)
    t = g + 1; set()
    if p goto use else done
use: print t
done:
func main(p)
    up(p); g = 0; down(p)
# ---
# It is not invariant in a loop that calls.
global g
func bump()
    g = g + 1
func main()
loop: x = g * 3; print x; bump()
    i = i + 1
    if i < 3 goto loop
# ---
# A global keeps its name, its last value and the place of its assignment.
# ARGS: 3 0
global g, h
func show()
    print g; print h
func assign(a)
    g = a
func borrow(a)
    t = h; t = t + a; print t
    h = 1
func keep(a)
    t = h; t = t + a; show(); print t
func early(a, p)
    g = a + 1; show()
    if p goto use else done
use: print g
done:
func count()
loop: g = g + 1; i = i + 1
    if i < 3 goto loop
func main(a, p)
    assign(a); show(); borrow(a); keep(a); early(a, p); count(); show()
# ---
# A store's place moves with a global that a call assigns.
global g
func set()
    g = 7
func main()
    a[g] = 1; set(); a[g] = 2
    x = a[0]; print x
