#!lua flags=no-writes
-- Answers the number of jobs in each status of ARGV, the live workers, the counters and the memory.
local counts, running, workers = {}, {}, {}
for at, status in ipairs(ARGV) do counts[at] = redis.call('ZCARD', 'hrr:jobs:status:' .. status) end
for _, id in ipairs(redis.call('ZRANGE', 'hrr:leases', 0, -1)) do
  running[redis.call('HGET', record_key(id), 'worker') or ''] = owner_of(id)
end
for _, key in ipairs(redis.call('SMEMBERS', 'rq:workers:hrr')) do
  local name, host = string.sub(key, #'rq:worker:' + 1), redis.call('HGET', key, 'hostname')
  if host then workers[#workers + 1] = {name, host, running[name] or ''} end
end
return {counts, workers, redis.call('HGETALL', 'hrr:metrics'), {memory()}}
