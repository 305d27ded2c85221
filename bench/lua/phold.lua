-- PHOLD as atoms. Each event does `work` turns of a loop, and is passed on to a random node with
-- the chance `remote`, or else to its own.
local nodes, events = param("nodes", 1024), param("events", 16)
local remote, work = param("remote", 0.25), param("work", 0)
local random = math.random

local Node = atom "Node"
function Node:init() self.seen = 0 end
function Node:meet(peers)
  self.peers = peers
  for _ = 1, events do self:after(0.1 + exponential(0.9)):hit() end
end
function Node:hit()
  self.seen = self.seen + 1
  local x = 0
  for i = 1, work do x = x + i % 7 end
  local to = random() < remote and self.peers[random(nodes)] or self
  to:after(0.1 + exponential(0.9)):hit()
end

local Root = atom "Root"
function Root:init()
  local peers = {}
  for i = 1, nodes do peers[i] = Node:new() end
  for _, node in ipairs(peers) do node:meet(peers) end
end
return Root
