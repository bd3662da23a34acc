#!lua flags=allow-oom
-- Finds each open job that no worker holds or would be given, and queues it again. It never looks at an ended job.
-- Every process calls it each second. Answers the ids of the jobs whose worker was lost, and the number of others.
local THOROUGH_MS = 5000

local before = tonumber(redis.call('GET', 'hrr:recovered_at') or 0)
local since = now - before
if since >= 0 and since < 900 then return {{}, 0} end
redis.call('SET', 'hrr:recovered_at', now)

-- If no one could call this, no one could renew a lease either: that is the server's absence, not a worker's.
local absent = since < 0 or since > LEASE_MS / 2
local queued, running = 0, 0
for _, kind in ipairs(QUEUED_KINDS) do
  queued = queued + redis.call('ZCARD', status_key(kind, 'queued'))
  for _, id in ipairs(redis.call('ZRANGE', status_key(kind, 'running'), 0, -1)) do
    running = running + 1
    if absent or not redis.call('ZSCORE', 'hrr:leases', id) then redis.call('ZADD', 'hrr:leases', now + LEASE_MS, id) end
    redis.pcall('ZADD', RQ_REGISTRY.running, '+inf', rq_entry(id, 'running'))
  end
end
if queued + running == 0 then redis.call('DEL', 'hrr:reserved') end

local function forget(id, status) -- Its record was deleted by hand, so there is nothing to run.
  redis.call('ZREM', status_key(id, status), id)
  rq_unregister(id, status)
end

local lost = {}
for _, id in ipairs(redis.call('ZRANGE', 'hrr:leases', '-inf', now, 'BYSCORE')) do
  redis.call('ZREM', 'hrr:leases', id)
  if redis.call('HGET', record_key(id), 'status') == 'running' then
    lose(id, 'the worker stopped answering')
    table.insert(lost, id)
  else
    forget(id, 'running')
  end
end

local in_line = 0
for _, class in ipairs(CLASSES) do
  for _, line in ipairs(redis.call('ZRANGE', 'hrr:turns:' .. class, 0, -1)) do
    in_line = in_line + redis.call('ZCARD', line)
  end
end

-- The counts are compared at every call, and the ids themselves every few seconds.
local found = 0
local thorough = math.floor(now / THOROUGH_MS) ~= math.floor(before / THOROUGH_MS)
if thorough or in_line ~= queued or redis.pcall('LLEN', QUEUE) ~= queued then
  local listed, ids, seen = redis.pcall('LRANGE', QUEUE, 0, -1), queued_ids(), {}
  for _, id in ipairs(listed) do seen[id] = true end
  for _, id in ipairs(ids) do
    if in_line ~= #ids or not seen[id] then
      local created = tonumber(redis.call('HGET', record_key(id), 'created_at'))
      if not created then
        forget(id, 'queued')
      elseif join_line(id) or not seen[id] then
        rq_describe(id, rq_time(created))
        found = found + 1
      end
    end
  end
  if found > 0 or #listed ~= #ids or listed.err then rq_rewrite(ids) end
  redis.call('DEL', 'hrr:singles', 'hrr:unclaimed') -- Format 1 kept these three beside the queue.
  redis.pcall('DEL', QUEUE .. ':intermediate')
end

redis.pcall('SADD', 'rq:queues', QUEUE)
for _, worker in ipairs(redis.call('SMEMBERS', 'rq:workers:hrr')) do
  if redis.call('EXISTS', worker) == 0 then
    redis.call('SREM', 'rq:workers:hrr', worker)
    redis.call('SREM', 'rq:workers', worker)
  end
end
return {lost, found}
