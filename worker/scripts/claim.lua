#!lua flags=allow-oom
-- Starts an attempt at the job whose turn it is; with ARGV[3] 'single', only at one that was sent singly.
-- Answers its id, time limit, request and class, or nothing if none waits.
local token, worker, wanted = unpack(ARGV)

local function grant(id)
  redis.call('ZADD', 'hrr:leases', now + LEASE_MS, id)
  local time_limit = redis.call('HGET', record_key(id), 'time_limit')
  return {id, time_limit, redis.call('GET', 'hrr:request:' .. id) or '{}', class_of(id)}
end

for _, id in ipairs(redis.call('ZRANGE', 'hrr:leases', 0, -1)) do
  if holds(id, token) then return grant(id) end -- A repeat of this very call, after its reply was lost.
end

local id = next_in('single') or wanted ~= 'single' and next_in('batch')
if not id then return false end
move(id, 'running')
redis.pcall('LREM', QUEUE, 1, id)
redis.call('HSET', record_key(id), 'token', token, 'worker', worker, 'started_at', now)
if redis.call('HINCRBY', record_key(id), 'attempts', 1) == 1 then
  observe('wait', now - redis.call('HGET', record_key(id), 'created_at'))
end
return grant(id)
