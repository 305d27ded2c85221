/* tests/fuzz/fuzz_map.c: the network model's map, in GML or GraphML. */
#include "model.h"

void fuzz_prepare(void)
{
    fuzz_seed_text("Creator \"someone\"\ngraph [\n directed 1 # a comment\n"
                   " node [ id 0 label \"New\nYork\" Latitude 40.7 Longitude -74.0 ]\n"
                   " node [ id 1 lat 51.5 lon -0.1 graphics [ x 1 y [ z 2 ] ] ]\n"
                   " node [ id \"far\" ]\n node [ id 3 Latitude NaN ]\n"
                   " edge [ source 0 target 1 ]\n edge [ source 1 target \"far\" ]\n"
                   " edge [ source 1 target 0 ]\n edge [ source 3 target 3 ]\n]\n");
    fuzz_seed_text(
        "<?xml version=\"1.0\" encoding=\"windows-1252\"?>\n"
        "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\" xmlns:y=\"y\">\n"
        "<key id=\"a\" for=\"node\" attr.name=\"Latitude\"><default>1</default></key>\n"
        "<key id=\"b\" attr.name=\"lng\"/>\n<graph edgedefault=\"undirected\">\n"
        "<node id=\"n0\"><data key=\"a\"> 40.7 </data><data key=\"b\">-74</data></node>\n"
        "<node id=\"n&amp;1\"><data key=\"b\"><![CDATA[2]]></data><y:shape/></node>\n"
        "<node id=\"n2\"/>\n<edge source=\"n0\" target=\"n&amp;1\" directed=\"true\"/>\n"
        "<edge source=\"n2\" target=\"n0\"/>\n</graph>\n</graphml>\n");
    const char entities[] = "<!DOCTYPE g [<!ENTITY a \"aa\">]><graphml><graph><node id=\"&a;\"/>"
                            "</graph></graphml>";
    fuzz_seed_bad(entities, strlen(entities));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const model_input inputs[] = {{"in.map", data, size}, {0}};
    const char *const params[] = {"topology=in.map", NULL};
    return fuzz_verdict(run_model_on(params, inputs, 30));
}
