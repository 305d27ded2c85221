"""Maps as people and programs save them, and what the network model says of bad ones."""

import pytest
from maps import Map, figures

MAP = Map([(40.5, -74.0), (41.5, -87.5), (47.5, -122.0), None], [(0, 1), (1, 2), (2, 3)])
GML, XML = MAP.gml(), MAP.graphml()
NODE = "graph [ node [ id 0 ]\n"
GRAPH = '<graphml><key id="y" attr.name="lat"/><graph><node id="0"/>\n'

pytestmark = pytest.mark.thinned


@pytest.fixture
def load(cwarp, tmp_path):
    def run(content, *options, expect=0):
        (tmp_path / "map").write_bytes(content.encode() if isinstance(content, str) else content)
        return cwarp("run", "network", "-p", "topology=map", *options, expect=expect)

    return run


SPELLINGS = {
    "Windows": GML.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": GML.encode("utf-16"),
    "capitals": GML.upper().replace(" ", "\u00a0\t"),
    "one line": GML.replace("\n", "").replace(" [ ", "[").replace(" ]", "]"),
    "extras": 'Creator "yFiles" # a [ comment\n' + GML.replace(
        'label "x"', 'label "K\xf6ln ] #\n&amp;" graphics [ x 1.0E3 id 7 Line [ lat 3 ] ]'),
    "other names": GML.replace("Latitude", "lat").replace("Longitude -74.0", 'lon " -7.4e1"')
                      .replace("id 3", 'id "3" lat NAN lon ""'),
    "XML in UTF-16": XML.replace("utf-8", "UTF-16").replace("\n", "\r\n").encode("utf-16"),
    "XML in a code page": XML.replace("utf-8", "windows-1252")
                             .replace("<graph ", "<!-- \u20ac --><graph ").encode("cp1252"),
    "XML indented": "\n\n" + XML.replace(">40.5<", f">\n{' ' * 400}<![CDATA[40]]>&#46;5\n <"),
    "XML with a prefix": XML.replace("</", "<@").replace("<", "<g:").replace("<g:@", "</g:")
                            .replace("<g:?", "<?").replace("xmlns=", "xmlns:g="),
    "XML with extras": XML.replace("<graphml ", '<!DOCTYPE graphml SYSTEM "absent.dtd"><graphml ')
                          .replace("</node>", '<y:node xmlns:y="drawing"/><data key="z"/></node>'),
    "XML with a default": XML.replace('<data key="y">40.5</data>', "")
                             .replace('"Latitude"/>', '"Latitude"><default>40.5</default></key>'),
    "XML with two keys": XML.replace('key="x">-74.0', 'key="whole">-74')
                            .replace("<graph ", '<key id="whole" attr.name="Longitude"/><graph '),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spelling_changes_nothing(load, name):
    plain, other = load(GML), load(SPELLINGS[name])
    assert (other.stdout, other.summary["fingerprint"]) == (plain.stdout,
                                                            plain.summary["fingerprint"])
    assert figures(other.stdout)["latency_max"] > 19 and "warning" not in other.stderr


@pytest.mark.parametrize("text", [GML.replace("graph [", "graph [ directed 1"),
                                  XML.replace("undirected", "directed")], ids=["GML", "XML"])
def test_a_directed_graph_is_used_both_ways_with_a_warning(load, text):
    run = load(text)
    assert "map: the graph is directed" in run.stderr and "delivered 12\n" in run.stdout


FAULTS = [
    ("", "1: the file has no graph"),
    ("a,b\n1,2\n", "1: the file has no graph"),
    ('{"nodes": []}', "1: expected a GML key, but found '{'"),
    (NODE, "1: this [ is never closed"),
    (NODE + "]\n]", "3: expected a GML key, but found ']'"),
    (NODE + "label ]", "2: the GML key 'label' has no value"),
    (NODE + 'label "x ]', "2: this string is never closed"),
    (NODE + 'node [ id 1 label "x ]\nnode [ id 2 label "y" ] ]', "2: a string runs on"),
    (NODE + "node 1 ]", "2: expected [ after 'node'"),
    (NODE + "node [ id 1\nnode [ id 2 ] ] ]", "3: this node is not directly in graph"),
    (NODE + "] edge [ source 0 target 0 ]", "2: this edge is not directly in graph"),
    (NODE + "] graph [ ]", "2: a second graph"),
    (NODE + "node [ ] ]", "2: this node has no id"),
    (NODE + "node [ id 0 ] ]", "2: the node on line 1 already has the id '0'"),
    (NODE + "node [ id 1 id 2 ] ]", "2: 'id' is given twice"),
    (NODE + "node [ id [ ] ] ]", "2: 'id' takes a value, not a list"),
    (NODE + f"node [ id {'9' * 256} ] ]", "2: an id must have 1 to 255 bytes"),
    (NODE + "edge [ source 0 ] ]", "2: this edge has no target"),
    (NODE + 'edge [ source "\x1b7" target 0 ] ]', "2: this edge's source is '?7', but no node"),
    (NODE + "node [ id 1 lat 40,7 ] ]", "2: a latitude is in degrees from -90 to 90, such as"),
    (NODE + "node [ id 1 lat -122 ] ]", "2: a latitude is in degrees"),
    (NODE + "node [ id 1 lon INF ] ]", "2: a longitude is in degrees from -360 to 360"),
    (NODE + "node [ id 1 lat 1 Latitude 2 ] ]", "2: a second latitude"),
    (NODE + "a [ " * 100, "2: lists may be nested at most 100 deep"),
    (NODE + "node [ ]\n" * 10_000, "10001: a map may have at most 10000 nodes"),
    (NODE + "edge [ ]\n" * 100_001, "100002: a map may have at most 100000 edges"),
    ("\n<html></html>", "2: this is XML, but not <graphml>"),
    (GRAPH + "<node id='1'>", "2: bad XML: the file ends too soon"),
    (GRAPH + "<node id='A&B'/>", "2: bad XML: not well-formed"),
    (GRAPH + "<node id='1'><graph/>", "2: a second graph"),
    (GRAPH + "<node id='1'><node id='2'/>", "2: nodes and edges must be directly in the <graph>"),
    (GRAPH + "<hyperedge/>", "2: a <hyperedge> is not a link"),
    (GRAPH + "</graph><key id='x' attr.name='lon'/>", "2: a <key> must come before"),
    (GRAPH + "<edge source='0' target='n1'/></graph></graphml>", "2: this edge's target is 'n1'"),
    (GRAPH + "<node id='1'><data key='y'>40 N</data>", "2: a latitude is in degrees"),
    (GRAPH + f"<node id='1'><data key='y'>{'0' * 999}</data>", "2: a latitude may have at most"),
    (GRAPH + "<a>" * 99, "2: elements may be nested at most 100 deep"),
    (GRAPH + "<node/>\n" * 10_000, "10001: a map may have at most 10000 nodes"),
    ("<graphml>" + "<key id='y' attr.name='lat'/>\n" * 17, "17: at most 16 keys"),
    ('<!DOCTYPE graphml [\n<!ENTITY e SYSTEM "map">]><graphml>&e;</graphml>',
     "2: a map may not declare XML entities"),
    ('<!DOCTYPE graphml [\n<!ATTLIST node id CDATA "0">]><graphml/>',
     "2: a map may not declare XML attributes"),
    (GRAPH + f"<a xmlns='{'x' * 256}'/>", "2: a namespace may have at most 255 bytes"),
]


@pytest.mark.parametrize("text, message", FAULTS, ids=[message for _, message in FAULTS])
def test_a_bad_map_is_refused_with_its_line(load, text, message):
    run = load(text, expect=2)
    assert f"map:{message}" in run.stderr and run.stdout == ""


@pytest.mark.parametrize("setting", ["traffic=all", "load=0", "size=19", "rate=0", "queue=-1",
                                     "floor=-1", "report=0", "work=-1"])
def test_a_bad_parameter_is_named(load, setting):
    assert f"{setting.split('=')[0]} must be" in load(GML, "-p", setting, expect=2).stderr


def test_the_map_is_asked_for(cwarp):
    assert "-p topology=FILE" in cwarp("run", "network", expect=2).stderr
