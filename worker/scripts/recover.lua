#!lua flags=allow-oom
-- Hands on the jobs of lost workers, and answers their ids. Every process calls it each second.
local since = now - (redis.call('GET', 'hrr:recovered_at') or 0)
if since >= 0 and since < 900 then return {} end
redis.call('SET', 'hrr:recovered_at', now)

-- If no one could call this, no one could renew a lease either: that is the server's absence, not a worker's.
if since < 0 or since > LEASE_MS / 2 then
  for _, id in ipairs(redis.call('ZRANGE', 'hrr:leases', 0, -1)) do
    redis.call('ZADD', 'hrr:leases', now + LEASE_MS, id)
  end
end

local lost = redis.call('ZRANGE', 'hrr:leases', '-inf', now, 'BYSCORE')
for _, id in ipairs(lost) do lose(id, 'the worker stopped answering') end

-- Dequeued at the last call and still not claimed. Were its worker only slow, the second copy would be skipped.
for _, id in ipairs(redis.call('SMEMBERS', 'hrr:unclaimed')) do
  if redis.call('LREM', DEQUEUED, 0, id) > 0 then redis.call('LPUSH', QUEUE, id) end
end
redis.call('DEL', 'hrr:unclaimed')
for _, id in ipairs(redis.call('LRANGE', DEQUEUED, 0, -1)) do redis.call('SADD', 'hrr:unclaimed', id) end

for _, worker in ipairs(redis.call('SMEMBERS', 'rq:workers:hrr')) do
  if redis.call('EXISTS', worker) == 0 then
    redis.call('SREM', 'rq:workers:hrr', worker)
    redis.call('SREM', 'rq:workers', worker)
  end
end
return lost
