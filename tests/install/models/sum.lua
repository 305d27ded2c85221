-- One atom waits for another's answer.
local Adder = atom "Adder"
function Adder:add(a, b) return a + b end

local Asker = atom "Asker"
function Asker:init() self.adder = Adder:new(); self:after(1):ask() end
function Asker:ask() print("sum", #self.adder:add(40, 2)) end

return Asker
