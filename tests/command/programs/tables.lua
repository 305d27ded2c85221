-- Random operations on state. Each event carries a deep copy of the state as the last one left it,
-- and compares. Pokes from other sites come late, so events are undone and meet their copies again.
local Bag = {}
Bag.__index = Bag
function Bag:size() return #self end

local function same(a, b, twins)
  if type(a) ~= "table" or type(b) ~= "table" then return a == b and math.type(a) == math.type(b) end
  if twins[a] then return twins[a] == b end
  twins[a] = b
  local fields = 0
  for key, value in pairs(a) do
    if not same(value, b[key], twins) then return false end
    fields = fields + 1
  end
  for _ in pairs(b) do fields = fields - 1 end
  return fields == 0 and getmetatable(a) == getmetatable(b)
end

local keys = {"a", "b", "c", 100, 2.5, true, false, -1}

local function any_table(root)
  local found = root
  for _ = 1, math.random(0, 3) do
    local inner = found[keys[math.random(#keys)]]
    found = type(inner) == "table" and inner or found
  end
  return found
end

local function any_value(root)
  local values = {math.random(9), uniform(), 3.0, "text" .. below(4), false, {1, 2, a = {b = {}}},
                  any_table(root), setmetatable({}, Bag)}
  return values[math.random(#values)]
end

local operations = {
  function(t, root) t[keys[math.random(#keys)]] = any_value(root) end,
  function(t, root) rawset(t, keys[math.random(#keys)], any_value(root)) end,
  function(t) t[keys[math.random(#keys)]] = nil end,
  function(t) table.insert(t, math.random(#t + 1), math.random(99)) end,
  function(t) table.remove(t, math.random(#t + 1)) end,
  function(t) table.sort(t) end,
  function(t) table.move(t, 2, #t, 1) end,
  function(t) setmetatable(t, bernoulli(0.5) and Bag or nil) end,
  function(t) for key in pairs(t) do t[key] = type(key) ~= "string" and t[key] or nil end end,
}

local Subject = atom "Subject"
function Subject:init() self.data, self.pokes, self.checks = {}, 0, 0 end
function Subject:poke() self.pokes = self.pokes + 1; return self.pokes end
function Subject:step(copy, peers)
  assert(same(self.data, copy, {}), "the state differs from its copy")
  self.checks = self.checks + 1
  for turn = 1, 6 do
    operations[math.random(#operations)](any_table(self.data), self.data)
    if turn == 3 and #peers > 0 and bernoulli(0.5) then
      local held = any_table(self.data)
      local pokes = #peers[math.random(#peers)]:poke()  -- a rollback may land in this wait
      held.b = pokes
    end
  end
  self:after(exponential(1)):step(self.data, peers)
end
function Subject:finish() print(self.checks, self.pokes, #self.data) end

local Root = atom "Root"
function Root:init()
  local earlier = {}
  for i = 1, 6 do
    local subject = Subject:new()
    subject:step({}, earlier)
    earlier[i] = subject
  end
end
return Root
