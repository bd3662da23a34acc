#!lua flags=allow-oom
-- Starts an attempt at a dequeued job. Answers its time limit and request, or nothing if it is no longer queued.
local id, token, worker = unpack(ARGV)
local key = job_key(id)

if not holds(id, token) then
  redis.call('LREM', DEQUEUED, 1, id)
  if redis.call('HGET', key, 'status') ~= 'queued' then return false end
  move(id, 'running')
  redis.call('HSET', key, 'token', token, 'worker', worker, 'started_at', now)
  if redis.call('HINCRBY', key, 'attempts', 1) == 1 then
    observe('wait', now - redis.call('HGET', key, 'created_at'))
  end
end
redis.call('ZADD', 'hrr:leases', now + LEASE_MS, id)
return {redis.call('HGET', key, 'time_limit'), redis.call('GET', 'hrr:request:' .. id)}
