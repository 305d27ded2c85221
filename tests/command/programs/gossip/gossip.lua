-- See gossip.c. Sites are dealt to the LPs in turn, so here the talkers are every sixth node.
local NODES, STRIDE = 24, 7
local slow = param("slow", 0, "1 makes the talkers take their time")
sites(NODES + 1)

local Node = atom "Node"
function Node:init(id) self.id, self.heard, self.sum = id, 0, 0; self:await_tick() end
function Node:meet(other) self.other = other end
function Node:await_tick() self:after((1 + below(4)) / (self.id % 6 == 0 and 16 or 1)):tick() end
function Node:tick()
  for _ = 1, self.id % 6 == 0 and slow * 40000 or 0 do end
  local value = below(1000)
  if value % 4 == 0 then self.other:after(0.25):news(value // 4) end
  self:await_tick()
end
function Node:news(value)
  self.heard, self.sum = self.heard + 1, (self.sum * 31 + value) % 9973
  print(("%d heard %d: %d"):format(self.id, value, self.sum))
  if self.sum % 3 == 0 then self.other:after(0.25):news(self.sum) end
end

local Town = atom "Town"
function Town:init()
  local nodes = {}
  for id = 1, NODES do nodes[id] = Node:new(id) end
  for id = 1, NODES do nodes[id]:meet(nodes[(id + STRIDE - 1) % NODES + 1]) end
end
return Town
