#!lua
-- Stores and queues one job or one batch. Answers the outcome and, unless refused, the record.
local id, format, submitter, idempotency, fingerprint, most_queued, batch_label = unpack(ARGV, 1, 7)
local FIRST, STRIDE = 8, 7
local size = (#ARGV - FIRST + 1) / STRIDE

-- A repeat of this very call, after its reply was lost.
if redis.call('EXISTS', record_key(id)) == 1 then return {'accepted', redis.call('HGETALL', record_key(id))} end

if idempotency ~= '' then
  local earlier = redis.call('GET', 'hrr:idempotency:' .. idempotency)
  if earlier then
    if redis.call('HGET', record_key(earlier), 'fingerprint') ~= fingerprint then return {'conflict', {}} end
    return {'replayed', redis.call('HGETALL', record_key(earlier))}
  end
end
if redis.call('ZCARD', 'hrr:jobs:status:queued') + size > tonumber(most_queued) then return {'queue_full', {}} end

-- Labels come with a leading '=', so that an empty label differs from none.
local function create(key, seq, label, ...)
  redis.call('HSET', key, 'format', format, 'seq', seq, 'version', 1, 'created_at', now, ...)
  if label ~= '' then redis.call('HSET', key, 'label', string.sub(label, 2)) end
  if submitter ~= '' then redis.call('HSET', key, 'submitted_by', submitter) end
end

local seq = redis.call('INCRBY', 'hrr:seq', size) - size
local ids = {}
for at = FIRST, #ARGV, STRIDE do
  local job, label, contract, model, time_limit, request, warnings = unpack(ARGV, at, at + STRIDE - 1)
  seq = seq + 1
  ids[#ids + 1] = job
  create(job_key(job), seq, label, 'id', job, 'status', 'queued', 'attempts', 0,
    'contract_type', contract, 'model_type', model, 'time_limit', time_limit)
  if warnings ~= '' then redis.call('HSET', job_key(job), 'warnings', warnings) end
  redis.call('SET', 'hrr:request:' .. job, request)
  redis.call('ZADD', 'hrr:jobs', seq, job)
  redis.call('ZADD', 'hrr:jobs:status:queued', seq, job)
  if label ~= '' then redis.call('ZADD', 'hrr:jobs:label:' .. string.sub(label, 2), seq, job) end
  if is_batch(id) then
    redis.call('HSET', job_key(job), 'batch', id)
    redis.call('ZADD', 'hrr:jobs:batch:' .. id, seq, job)
    redis.call('RPUSH', QUEUE, job)
  end
end

if is_batch(id) then
  create(batch_key(id), seq, batch_label, 'id', id, 'size', size, 'queued', size, 'jobs', table.concat(ids, ' '))
  redis.call('ZADD', 'hrr:batches', seq, id)
else
  -- Behind the other single jobs, and before every batch.
  local last = redis.call('ZRANGE', 'hrr:singles', -1, -1)[1]
  if not last or redis.call('LINSERT', QUEUE, 'AFTER', last, id) <= 0 then redis.call('LPUSH', QUEUE, id) end
  redis.call('ZADD', 'hrr:singles', seq, id)
end
if idempotency ~= '' then
  redis.call('SET', 'hrr:idempotency:' .. idempotency, id)
  redis.call('HSET', record_key(id), 'idempotency', idempotency, 'fingerprint', fingerprint)
end
redis.call('HINCRBY', 'hrr:metrics', 'accepted', size)
return {'accepted', redis.call('HGETALL', record_key(id))}
