-- All that atoms can do, at once: nested waits, stored futures, births, deaths and moves.
local price = statistic("price", "of a sale")

local Bank = atom "Bank"
function Bank:init() self.accounts = {} end
function Bank:pay(payer, amount)
  self.accounts[payer] = (self.accounts[payer] or 0) + amount
  return self.accounts[payer], "thanks"
end
function Bank:finish() for payer, sum in pairs(self.accounts) do print(payer, sum) end end

local Clerk = atom "Clerk"
function Clerk:init(bank) self.bank = bank; self:after(1):yawn() end
function Clerk:yawn() self:after(1):yawn() end
function Clerk:quote(order) return #self.bank:pay(parent(), order.size) % 7 + #order.items end

local Shop = atom "Shop"
function Shop:init(bank)
  self.bank, self.clerk, self.open = bank, Clerk:new(bank), {}
  self:after(exponential(2)):reform()
end
function Shop:sell(order)
  self.open[order] = true
  local quote = #self.clerk:quote(order)
  if bernoulli(0.8) then self.open[next(self.open)] = nil end
  price(quote)
  return quote
end
function Shop:reform()
  self.clerk:destroy()
  self.clerk = Clerk:new(self.bank)
  assert(#children() >= 1)
  self:move(below(sites()))
  self:after(exponential(2)):reform()
end
function Shop:finish()
  local sizes = {}
  for order in pairs(self.open) do sizes[#sizes + 1] = order.size end
  print(self, table.concat(sizes, " "))
end

local Buyer = atom "Buyer"
function Buyer:init(shops, bank) self.shops, self.bank = shops, bank; self:after(uniform()):buy() end
function Buyer:buy()
  local quotes, sum = {}, self.receipt and #self.receipt or 0
  for i = 1, 2 do
    quotes[i] = self.shops[math.random(#self.shops)]:sell{size = math.random(9), items = {1, 2}}
  end
  for _, quote in ipairs(quotes) do sum = sum + #quote end
  self.receipt = self.bank:pay(self, 1)
  print(("%.6f %s %d"):format(now(), self, sum))
  self:after(exponential(1)):buy()
end

local Market = atom "Market"
function Market:init()
  local bank, shops = Bank:new(), {}
  for i = 1, 4 do shops[i] = Shop:new(bank) end
  for _ = 1, 6 do Buyer:new(shops, bank) end
end
return Market
