/* tests/fuzz/fuzz_netlist.c: the circuit model's netlist and, after a form feed, its vectors. */
#include "model.h"

void fuzz_prepare(void)
{
    fuzz_seed_text("# a counter\nINPUT(enable)\nOUTPUT(q0)\nOUTPUT(q1)\nq0 = DFF(d0)\n"
                   "q1 = DFF(d1)\nd0 = XOR(q0, enable)\ncarry = AND(q0, enable)\n"
                   "d1 = XOR(q1, carry)\n");
    fuzz_seed_text("\xef\xbb\xbfinput(a)\r\ninput(b)\r\noutput(y)\r\noutput(y)\r\n"
                   "n = nand(a, b, loose)\r\nm = NOR(a,n)\r\nk = xnor(m, n) # k\r\n"
                   "j = Not(k)\r\ni = BUFF(j)\r\ny = OR(i, a)\r\n"
                   "\f00\n0,1\n\"1\";\"0\" # third\n\n1 1");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint8_t *feed = memchr(data, '\f', size);
    size_t netlist_size = feed ? (size_t)(feed - data) : size;
    const model_input inputs[] = {{"in.bench", data, netlist_size},
                                  {"in.vectors", data + netlist_size, size - netlist_size},
                                  {0}};
    const char *const params[] = {"netlist=in.bench", feed ? "vectors=in.vectors" : "cycles=3",
                                  "vcd=out.vcd", size % 2 ? "vcd_all=1" : "vcd_all=0", NULL};
    return fuzz_verdict(run_model_on(params, inputs, 200));
}
