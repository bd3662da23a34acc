#!lua flags=allow-oom
-- Starts an attempt at the job or part whose turn it is; with ARGV[3] 'single', only at one that was sent singly.
-- Answers what `claim` in leases.py reads, or nothing if none waits. ARGV[4] is a task whose request the worker has.
local token, worker, wanted, known = unpack(ARGV)

local function grant(id)
  redis.call('ZADD', 'hrr:leases', now + LEASE_MS, id)
  local owner = owner_of(id)
  local number, parts = place_of(id)
  local time_limit = redis.call('HGET', record_key(owner), 'time_limit')
  local request = owner == known and '' or redis.call('GET', 'hrr:request:' .. owner) or '{}'
  local answers = parts > 0 and number == parts and redis.call('HGETALL', answers_key(owner)) or {}
  return {id, owner, time_limit, request, class_of(id), number, parts, answers}
end

local function next_wanted() return next_in('single') or wanted ~= 'single' and next_in('batch') end

for _, id in ipairs(redis.call('ZRANGE', 'hrr:leases', 0, -1)) do
  if holds(id, token) then return grant(id) end -- A repeat of this very call, after its reply was lost.
end

local id = next_wanted()
while id and is_part(id) and not has_parts(owner_of(id)) do -- Its task was deleted by hand.
  drop_parts(owner_of(id))
  drop_part(id)
  id = next_wanted()
end
if not id then return false end

local attempts, created = unpack(redis.call('HMGET', record_key(owner_of(id)), 'attempts', 'created_at'))
if attempts == '0' then observe('wait', now - created) end
move(id, 'running')
redis.pcall('LREM', QUEUE, 1, id)
redis.call('HSET', record_key(id), 'token', token, 'worker', worker, 'started_at', now)
local attempt = redis.call('HINCRBY', record_key(id), 'attempts', 1)
if is_part(id) then start_part(id, attempt) end
return grant(id)
