# Fills an array of 8-byte cells with n * n + i, and returns their sum. Try it with n = 10.
func main(n)
    i = 0
    sum = 0
loop:
    if i >= n goto done
    base = n * n
    value = base + i
    at = i * 8
    a[at] = value
    again = i * 8
    cell = a[again]
    sum = sum + cell
    i = i + 1
    goto loop
done:
    return sum
