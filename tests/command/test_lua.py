"""Lua atoms: the one result, the language as scripts use it, errors, and files."""

import textwrap

import pytest
from manual import follow
from runs import OFTEN, PROGRAMS, amount, assert_same, checkpoints, result
from test_hosts import lab  # noqa: F401

pytestmark = pytest.mark.usefixtures("lua")

MARKET = PROGRAMS / "market.lua"
SIMULATED = ("--lps", 4, "--simulated", 7)
WAYS = [
    ("--lps", 3),
    ("--threads", 2, "--rebalance"),
    ("--threads", 2, "--sync", "colouring"),
    (*SIMULATED, "--sync", "null-message"),
    (*SIMULATED, "--sync", "time-buckets"),
    (*SIMULATED, "--sync", "breathing"),
    (*SIMULATED, "--cancellation", "lazy", "--state-saving", "incremental"),
    (*SIMULATED, "--state-stack", "lmdb"),
]
OTHER = """\
local Other = atom "Other"
function Other:echo(...) return ... end
function Other:ask(whom) return #whom:ping() end
function Other:ping() return 1 end
function Other:boom() local x = nil; return x.y end
local Root = atom "Root"
function Root:ping() return 1 end
"""


@pytest.fixture
def in_init(write_model):
    """Makes a model whose root runs these lines, the first of which is line 10."""

    def write(lines, before=""):
        body = textwrap.dedent(lines).strip()
        return write_model(f"{OTHER}{before}\nfunction Root:init()\n{body}\nend\nreturn Root\n",
                           "m.lua")

    return write


def test_every_protocol_gives_one_result(cwarp):
    model = (MARKET, "--end", amount(12, 6, 200))
    whole = cwarp("run", *model, expect=0)
    assert whole.summary["statistics"] and whole.stdout.count("Buyer#") > 30
    for way in WAYS:
        run = cwarp("run", *model, *way, expect=0)
        assert (run.stdout, result(run)) == (whole.stdout, result(whole)), way
    assert run.summary["rollbacks"] > 0 and run.summary["events_coasted"] == 0


STOCK = """\
local items = {}
for line in (param_file("stock", "one item a line") or "none"):gmatch("[^\\n]+") do
  items[#items + 1] = line
end
local Shelf = atom "Shelf"
function Shelf:init() for i = 1, #items do self:after(i):show(i) end end
function Shelf:show(i) print("<" .. items[i] .. ">") end
return Shelf
"""


def test_a_file_parameter_stays_with_the_run(cwarp, write_model, tmp_path, lab):  # noqa: F811
    model = write_model(STOCK, "stock.lua")
    assert cwarp("run", model, expect=0).stdout == "<none>\n"
    assert "no.txt" in cwarp("run", model, "-p", "stock=no.txt", expect=2).stderr
    (tmp_path / "stock.txt").write_text("tea\r\ncafé\r\n", encoding="utf-16")
    first = cwarp("run", model, "-p", "stock=stock.txt", "--end", 1.5, "--dir", "kept", expect=0)
    (tmp_path / "stock.txt").unlink()
    lab.list("a", "b")
    rest = cwarp("resume", "kept", "--end", 9, *lab.options, expect=0)
    assert (first.stdout, rest.stdout) == ("<tea>\n", "<café>\n")


@pytest.mark.parametrize("before, lines, status, complaint", [
    ("", 'param_file("stock")', 1, "at the top of the script"),
    ('param_file("stock")', 'print(param("stock", 1))', 2, "by both param and param_file"),
    ('param_file("stock")', 'local name = "stock"; param(name)', 1, "read it with param_file"),
])
def test_a_misused_file_parameter_is_named(cwarp, in_init, before, lines, status, complaint):
    assert complaint in cwarp("run", in_init(lines, before), expect=status).stderr


def test_an_atom_moves_with_its_children_and_its_random_stream(cwarp, in_init):
    model = in_init("""
        local o = Other:new()
        o:adopt()
        if param("moves", true) then o:after(1):move(9); o:after(2):move(4) end
        o:after(3):tell()
        """, """
        function Other:adopt() self.child = Other:new() end
        function Other:tell()
          print(self, uniform(), site())
          if self.child then self.child:tell() end
        end""")
    moved, still = (cwarp("run", model, "-p", f"moves={moves}", *SIMULATED, expect=0).stdout
                    for moves in ("true", "false"))
    assert still.count("\t1\n") == 2 and moved == still.replace("\t1\n", "\t4\n")


def test_sites_migrate(cwarp):
    model = (MARKET, "--end", 150)
    run = cwarp("run", *model, *SIMULATED, "--sync", "auto", expect=0)
    assert run.summary["entities_migrated"] > 0
    assert result(run) == result(cwarp("run", *model, expect=0))


@pytest.mark.parametrize("seed", range(1, amount(3, 2, 50)))
def test_a_rollback_restores_what_a_deep_copy_holds(cwarp, seed):
    model = (PROGRAMS / "tables.lua", "--end", 40, "--seed", seed)
    run = cwarp("run", *model, "--lps", 4, "--simulated", seed, expect=0)
    assert run.summary["events_rolled_back"] > 50
    assert result(run) == result(cwarp("run", *model, expect=0))


def test_a_killed_run_resumes_without_its_script(cwarp, tmp_path):
    script, folder = tmp_path / "market.lua", tmp_path / "kept"
    script.write_bytes(MARKET.read_bytes())
    running = cwarp.start("run", script, "--lps", 2, "--dir", folder, "--pace", 50, *OFTEN)
    running.wait_until(lambda: running.stdout.count("\n") > 30 and checkpoints(folder))
    running.kill()
    script.unlink()
    end = ("--end", (folder / "output.txt").read_text().count("\n") // 3 + 20)
    resumed = cwarp("resume", folder, *end, *SIMULATED, "--checkpoint-every", "never", expect=0)
    assert resumed.summary["restarts"] == 1
    assert_same(folder, resumed, cwarp("run", MARKET, *end, expect=0))


@pytest.mark.parametrize("model", ["market.lua", "tables.lua"])
def test_check_finds_nothing_in_a_sound_model(cwarp, model):
    assert "No findings" in cwarp("check", PROGRAMS / model, "--end", 4, expect=0).stderr


def test_check_finds_a_changed_upvalue(cwarp, in_init):
    run = cwarp("check", in_init("count = count + 1", "local count = 0"), expect=1)
    assert "changed the upvalue `count`, of the function at m.lua:9" in run.stderr


def test_a_run_warns_once_of_a_changed_upvalue(cwarp, in_init):
    model = in_init("Other:new(); Other:new()",
                    "local count = 0; function Other:init() count = count + 1 end")
    warning = "warning: a handler changed the upvalue `count`, of the function at m.lua:8"
    assert cwarp("run", model, expect=0).stderr.count(warning) == 1
    assert "warning" not in cwarp("run", MARKET, "--end", 2, expect=0).stderr


def test_opening_a_file_to_write_leaves_it_as_it_was(cwarp, in_init, tmp_path):
    (tmp_path / "results").write_text("precious")
    run = cwarp("run", in_init("print(io.open('results'):read()); io.open('results', 'w')"),
                expect=1)
    assert "m.lua:10: a model can't write to a file" in run.stderr
    assert run.stdout == "precious\n" and (tmp_path / "results").read_text() == "precious"


def test_data_under_the_name_of_a_metamethod_is_saved(cwarp, in_init):
    model = in_init("self.words = {__len = 1}; self.words.__len = 2; self:after(1):move(3)",
                    "function Root:finish() print(self.words.__len) end")
    assert cwarp("run", model, expect=0).stdout == "2\n"


def test_a_state_holds_a_long_text_only_once(cwarp, in_init):
    model = in_init("local long, other = ('x'):rep(1 << 20), ('y'):rep(99)\n"
                    "for i = 1, 100 do self[i] = i % 3 == 0 and other or long end\n"
                    "self:move(3)",
                    "function Root:finish() print(site(), #self[98], #self[99]) end")
    assert cwarp("run", model, expect=0).stdout == "3\t1048576\t99\n"


def test_modules_load_as_in_lua(cwarp, tmp_path):
    files = {
        "m.lua": """# it's a first line that Lua ignores
            local first, own = require "lib/initial", require "own"
            print(own.name, own.path, (pcall(require, "broken")))
            local Root = atom "Root"
            function Root:init() print(first.late(), require("lib.initial") ~= first) end
            return Root""",
        "lib/initial.lua": 'return {late = function() return require "lib.late" end}',
        "lib/late.lua": 'return "late"',
        "own.lua": "local name, path = ...; package.loaded[name] = {name = name, path = path}",
        "broken.lua": 'error "no"',
    }
    (tmp_path / "lib").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert cwarp("run", "m.lua", expect=0).stdout == "own\town.lua\tfalse\nlate\ttrue\n"


def test_after_passes_over_a_spare_result(cwarp, in_init):
    model = in_init('self:after(assert(2, "no delay")):tick()',
                    "function Root:tick() print(now()) end")
    assert cwarp("run", model, expect=0).stdout == "2.0\n"


def test_state_is_plain_tables(cwarp, in_init):
    vector = """
        local Vector = {__add = function(a, b) return a.x + b.x end,
                        __len = function() return 9 end,
                        __index = function(v, k) return k .. v.x end,
                        __tostring = function() return "v" end}
        print("loading", math.log(1000, 10))"""
    model = in_init("""
        local t = {3, 1, 2, z = 1, a = 2, [true] = 3, [2.5] = 4}
        self.t, self.alias, t.loop = t, t, t
        t[4] = 0
        table.sort(self.alias)
        print(#t, rawlen(t), table.concat(t, ","), table.unpack(t, 1, 2), t.loop == self.t)
        for key in pairs(t) do io.write(tostring(key), " ") end
        print(next(t, 4), next({}), t, ("%s"):format(print), getmetatable(t))
        self.v = setmetatable({x = 2}, Vector)
        print(self.v + self.v, self.v.missing, self.v, #self.v)
        local other = Other:new()
        local copy, same, whole, me = other:echo(t, t, 3.0, self):results()
        copy.z = 7
        print(t.z, copy == same, copy.loop == copy, whole, me == self, #other:echo(other) == other)
        print(pcall(function() return #other:echo(5) end))
        local chain
        for i = 1, 5000 do chain = {chain} end
        self.chain = #other:echo(chain)
        other:after(2):move(5)
        other:after(3):destroy()
        """, before=vector)
    assert cwarp("run", model, expect=0).stdout.expandtabs(1).splitlines() == [
        "loading 3.0",
        "4 4 0,1,2,3 0 true",
        "1 2 2.5 3 4 a loop z true a nil table function nil",
        "4 missing2 v 9",
        "1 true true 3.0 true true",
        "true 5",
    ]


@pytest.mark.parametrize("lines, message", [
    ("total = 1", "m.lua:10: a handler wrote to the global 'total'"),
    ("Other.count = 1", "m.lua:10: a handler wrote to the field 'count' of 'Other'"),
    ("self.co = coroutine.create(print)", "m.lua:10: can't keep a coroutine in the state, as the "
                                          "field 'co'"),
    ("self.a = {log = io.stdout}", "a file in the state, as the field 'log' within 'a'"),
    ("self.f = function() end", "a function made during the run in the state"),
    ("Other:new():ecko()", "m.lua:10: Other has no method 'ecko'; did you mean 'echo'?"),
    ("local o = Other:new(); o:destroy(); o:after(1):ping()",
     "m.lua:10: Root#0 called Other.ping on Other#1, which has been destroyed"),
    ("print(#Other:new():boom())", "m.lua:5: attempt to index a nil value (local 'x')\n"
                                   "  in Other.boom of Other#1, called at m.lua:10"),
    ("local function f() return 1 + f() end; f()", "m.lua:10: stack overflow"),
    ("print(#Root:new():ping())", "m.lua:10: runaway recursion"),
    ("self:after(-1):ping()", "m.lua:10: the delay is -1.0"),
    ("print(#self:after(1):ping())", "m.lua:10: a call for later has no value"),
    ("print(Other:new():ping() + 1)", "m.lua:10: this is a future"),
    ("print(os.time())", "m.lua:10: a model can't call os.time"),
    ("exponential(-1)", "m.lua:10: bad argument #1 to 'exponential'"),
    ("for _ in pairs{[{}] = 1, [{}] = 2} do end", "m.lua:10: keys that are tables"),
    ("print(('%p'):format('text'))", "m.lua:10: a model can't format with %p"),
    ("print(('%s%% %d'):format({}, Other:new():ping()))", "(number expected, got future)"),
    ("self:after(1, Root.ping)", "m.lua:10: `after` takes only the delay"),
    ("self:after(1, 'ping')", "m.lua:10: `after` takes only the delay"),
    ("error{code = 7}", "a method raised the error {code=7}\n  from m.lua:10"),
    ("Other.__index = Other", "write `Other.__index = Other` where it is made"),
    ("self.meta = {}; self.meta.__index = Other", "m.lua:10: give a metatable its __index before"),
    ("print(io.stdin:read())", "m.lua:10: attempt to use a closed file"),
    ("local t, s = {}, ('x'):rep(1 << 20); for i = 1, 1e5 do t[i] = s end; Other:new(t)",
     "m.lua:10: a message takes more than 16 MiB"),
])
def test_errors_name_their_line(cwarp, in_init, lines, message):
    assert message in cwarp("run", in_init(lines), expect=1).stderr


@pytest.mark.parametrize("lines", [
    "print(#Other:new():ask(self))",
    # The ring closes with a wait, long after its call was queued.
    "local o, c = Other:new(), Other:new(); local f = o:ask(self)\n"
    "for _ = 1, 4 do local _ = #c:ping() end; print(#f)",
])
def test_atoms_that_wait_on_each_other_are_named(cwarp, in_init, lines):
    for way in ((), SIMULATED):
        error = cwarp("run", in_init(lines), *way, expect=1).stderr
        assert "at time 0: deadlock" in error and "m.lua:3: Other#1 waits for Root#0" in error
        assert "Root#0 waits for Other#1" in error


@pytest.mark.parametrize("source, message", [
    (b"local A = atom 'A'\nfunction A:init(\nreturn A", "m.lua:3: <name> or '...' expected"),
    (b"", "m.lua: the script must end by returning the root atom's class"),
    (b"require 'absent'", "m.lua:1: module 'absent' not found"),
    (b"local A = atom 'A'\nA:new()", "m.lua:2: atoms exist only once the run has begun"),
    (b"\x1bLua\x54\x00", "m.lua: it is not text"),
])
def test_a_bad_script_is_refused(cwarp, tmp_path, source, message):
    (tmp_path / "m.lua").write_bytes(source)
    assert message in cwarp("run", "m.lua", expect=2).stderr


def test_parameters_are_known_before_the_run(cwarp, in_init):
    model = in_init('print(param("speed", 2, "of a lathe"), param("name", "x"), param("on", false))'
                    '\n-- param("ghost", 1)')
    given = ("-p", "speed=1e3", "-p", "name=007", "-p", "on=yes")
    assert cwarp("run", model, *given, expect=0).stdout == "1000\t007\ttrue\n"
    assert 'did you mean "speed"' in cwarp("run", model, "-p", "sped=1", expect=2).stderr
    assert "needs a number" in cwarp("run", model, "-p", "speed=fast", expect=2).stderr
    usage = cwarp("run", model, "--help", expect=0).stdout
    assert "of a lathe (default 2)" in usage and "ghost" not in usage


@pytest.mark.parametrize("encoding, line_end", [("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_scripts_and_modules_work_as_saved(cwarp, tmp_path, encoding, line_end):
    files = {
        "My Plant.LUA": '#!/usr/bin/env cwarp\nlocal Root = require "parts" -- é\n'
                        'function Root:init() print(require("parts.late").name) end\nreturn Root',
        "parts/init.lua": 'return atom(require("na" .. "me"))',
        "parts/late.lua": 'return {name = "Łódź"}',
        "name.lua": 'return "Root"',
    }
    (tmp_path / "a [b]/parts").mkdir(parents=True)
    for name, text in files.items():
        (tmp_path / "a [b]" / name).write_bytes(text.replace("\n", line_end).encode(encoding))
    assert cwarp("run", "a [b]/My Plant.LUA", "--lps", 2, expect=0).stdout == "Łódź\n"


def test_modules_travel_to_hosts_that_have_no_java(cwarp, lab, write_model):  # noqa: F811
    write_model(MARKET.read_text(), "market.lua")
    model = (write_model('return require "market"', "main.lua"), "--end", 5)
    lab.script("a", "export JAVA_HOME=/nowhere")
    run = cwarp("run", *model, *lab.options, expect=0)
    assert run.summary["lps"] == 3
    assert result(run) == result(cwarp("run", *model, expect=0))


def test_commands_call_methods_and_a_trace_names_them(cwarp, in_init, tmp_path):
    model = in_init("Other:new()", "function Other:show(a, b) print(self, type(a), b) end")
    (tmp_path / "orders").write_text("1 1 show b=2.5\n2 1 Other#1.show 1=x 2=true\n"
                                     "3 1 show c=1\n4 0 show\n5 1 Other#65.show\n")
    run = cwarp("run", model, "--commands", "orders", *SIMULATED, "--trace", "t", expect=0)
    assert run.stdout.expandtabs(1).splitlines() == [
        "Other#1 nil 2.5", "Other#1 string true", "Other#1 table nil",
        "a command was ignored: Root#0 has no method 'show'",
        "a command was ignored: there is no atom #65"]
    assert b"to=Other#1" in (tmp_path / "t").read_bytes()


def test_tutorial_shows_what_happens(cwarp, tmp_path):
    assert len(follow(cwarp, tmp_path, "docs/lua.md")) >= 12
