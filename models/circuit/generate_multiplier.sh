#!/bin/sh
# Prints the .bench netlist of a BITS x BITS array multiplier with registered outputs.
#
# The inputs are a, then b, and the outputs are their product p, each low bit first. Because of the
# register, a cycle's output is the product of the cycle before.
set -eu

case $#:${1-} in
1:[2-9] | 1:[1-9][0-9] | 1:1[0-9][0-9] | 1:2[0-4][0-9] | 1:25[0-6]) ;;
*)
    echo "usage: generate_multiplier.sh BITS, with BITS from 2 to 256" >&2
    exit 2
    ;;
esac

awk -v bits="$1" '
function gate(net, type, x, y) {
    printf "%s = %s(%s, %s)\n", net, type, x, y
    return net
}

# Adds two or three nets, of which "" is absent. Returns the sum, and sets carry.
function add(name, x, y, z,    half, both, through) {
    if (y == "") { y = z; z = "" }
    half = gate(name "_half", "XOR", x, y)
    both = gate(name "_both", "AND", x, y)
    if (z == "") { carry = both; return half }
    through = gate(name "_through", "AND", half, z)
    carry = gate(name "_carry", "OR", both, through)
    return gate(name "_sum", "XOR", half, z)
}

BEGIN {
    printf "# %d x %d array multiplier with registered outputs\n\n", bits, bits
    for (i = 0; i < bits; i++) printf "INPUT(a%d)\n", i
    for (i = 0; i < bits; i++) printf "INPUT(b%d)\n", i
    for (i = 0; i < 2 * bits; i++) printf "OUTPUT(p%d)\n", i

    # Long multiplication: total[w] is the net that holds the bit of weight w so far.
    for (row = 0; row < bits; row++) {
        printf "\n# add a, shifted by %d, if b%d is set\n", row, row
        carry = ""
        for (i = 0; i < bits; i++) {
            cell = "r" row "c" i
            term = gate(cell, "AND", "a" i, "b" row)
            total[row + i] = row == 0 ? term : add(cell, term, total[row + i], carry)
        }
        total[row + bits] = carry
    }

    print "\n# the register"
    for (i = 0; i < 2 * bits; i++) printf "p%d = DFF(%s)\n", i, total[i]
}'
