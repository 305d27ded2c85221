-- Atoms with many fields, of which each event changes one.
local atoms, fields = param("atoms", 2), param("fields", 10)

local Store = atom "Store"
function Store:init()
  for i = 1, fields do self[i] = 0 end
  self:after(exponential(1)):change()
end
function Store:change()
  local i = math.random(fields)
  self[i] = self[i] + 1
  self:after(exponential(1)):change()
end

local Root = atom "Root"
function Root:init() for _ = 1, atoms do Store:new() end end
return Root
