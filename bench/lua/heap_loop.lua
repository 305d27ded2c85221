-- The baseline: the same PHOLD on a bare binary heap, for lua5.4. Given an end time, it prints the
-- events and their CPU seconds.
local stop, nodes, events, remote = tonumber(arg[1]), 1024, 16, 0.25
local random, log = math.random, math.log
local times, receivers, size, seen = {}, {}, 0, {}

local function push(time, to)
  size = size + 1
  local at = size
  while at > 1 and times[at // 2] > time do
    local up = at // 2
    times[at], receivers[at] = times[up], receivers[up]
    at = up
  end
  times[at], receivers[at] = time, to
end

local function pop()
  local first, receiver, time, to = times[1], receivers[1], times[size], receivers[size]
  size = size - 1
  local at, child, last = 1, 2, size
  while child <= last do
    if child < last and times[child + 1] < times[child] then child = child + 1 end
    if times[child] >= time then break end
    times[at], receivers[at] = times[child], receivers[child]
    at, child = child, 2 * child
  end
  times[at], receivers[at] = time, to
  return first, receiver
end

for node = 1, nodes do
  seen[node] = 0
  for _ = 1, events do push(0.1 - 0.9 * log(1 - random()), node) end
end
local began, count = os.clock(), 0
while times[1] < stop do
  local time, node = pop()
  seen[node], count = seen[node] + 1, count + 1
  push(time + 0.1 - 0.9 * log(1 - random()), random() < remote and random(nodes) or node)
end
print(count, os.clock() - began)
