#!lua flags=allow-oom
-- Deletes some of what ended more than ARGV[1] milliseconds ago. Answers the number of jobs deleted.
local MOST = 2000
local deleted = 0

local function delete_job(id)
  local status, label = unpack(redis.call('HMGET', job_key(id), 'status', 'label'))
  if status then redis.call('ZREM', 'hrr:jobs:status:' .. status, id) end
  if label then redis.call('ZREM', 'hrr:jobs:label:' .. label, id) end
  redis.call('ZREM', 'hrr:jobs', id)
  redis.call('DEL', job_key(id), 'hrr:request:' .. id)
  deleted = deleted + 1
end

for _, id in ipairs(redis.call('ZRANGE', 'hrr:ended', '-inf', now - ARGV[1], 'BYSCORE', 'LIMIT', 0, MOST)) do
  local idempotency = redis.call('HGET', record_key(id), 'idempotency')
  if idempotency then redis.call('DEL', 'hrr:idempotency:' .. idempotency) end
  if is_batch(id) then
    for _, job in ipairs(redis.call('ZRANGE', 'hrr:jobs:batch:' .. id, 0, -1)) do delete_job(job) end
    redis.call('DEL', batch_key(id), 'hrr:jobs:batch:' .. id)
    redis.call('ZREM', 'hrr:batches', id)
  else
    delete_job(id)
  end
  redis.call('ZREM', 'hrr:ended', id)
  if deleted >= MOST then break end
end
return deleted
