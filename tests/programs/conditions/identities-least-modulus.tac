# The least integer has no mask below it.
# ARGS: 5
func main(a)
    if a < 0 goto done
    x = a % -9223372036854775808; print x
done:
