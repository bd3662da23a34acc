#!lua
-- Stores and queues one job, batch or task. Answers the outcome with the record, or with the figures of a refusal.
local id, format, submitter, idempotency, fingerprint, most_queued, needed, batch_label, fields = unpack(ARGV, 1, 9)
local FIRST, STRIDE = 10, 9
local size = (#ARGV - FIRST + 1) / STRIDE

-- A repeat writes too, so that waiting for the replicas to catch up with it covers the first call.
local function again(outcome, earlier)
  redis.call('HINCRBY', 'hrr:metrics', 'repeated', 1)
  return {outcome, whole_record(earlier)}
end

-- A repeat of this very call, after its reply was lost.
if redis.call('EXISTS', record_key(id)) == 1 then return again('accepted', id) end

if idempotency ~= '' then
  local earlier = redis.call('GET', 'hrr:idempotency:' .. idempotency)
  if earlier then
    if redis.call('HGET', record_key(earlier), 'fingerprint') ~= fingerprint then return {'conflict', {}} end
    return again('replayed', earlier)
  end
end
local queued = 0
for _, kind in ipairs(QUEUED_KINDS) do queued = queued + redis.call('ZCARD', status_key(kind, 'queued')) end
if queued + size > tonumber(most_queued) then return {'queue_full', {}} end
local used, reserved, limit = memory()
if limit > 0 and used + reserved + needed > limit then return {'store_full', {used, reserved, limit}} end

-- Labels come with a leading '=', so that an empty label differs from none.
local function create(key, seq, label, ...)
  redis.call('HSET', key, 'format', format, 'seq', seq, 'version', 1, 'created_at', now, ...)
  if label ~= '' then redis.call('HSET', key, 'label', string.sub(label, 2)) end
  if submitter ~= '' then redis.call('HSET', key, 'submitted_by', submitter) end
end

for name, value in pairs(cjson.decode(fields)) do redis.call('HSET', record_key(id), name, value) end
local seq = redis.call('INCRBY', 'hrr:seq', size) - size
local ids, created = {}, rq_time(now)
for at = FIRST, #ARGV, STRIDE do
  local job, label, contract, model, time_limit, request, warnings, result_bytes, deal =
    unpack(ARGV, at, at + STRIDE - 1)
  seq = seq + 1
  create(record_key(job), seq, label, 'id', job, 'status', 'queued', 'attempts', 0,
    'time_limit', time_limit, 'reserved', result_bytes)
  if contract ~= '' then redis.call('HSET', record_key(job), 'contract_type', contract, 'model_type', model) end
  if warnings ~= '' then redis.call('HSET', record_key(job), 'warnings', warnings) end
  if deal ~= '' then redis.call('HSET', record_key(job), 'deal', deal) end
  redis.call('SET', 'hrr:request:' .. job, request)
  redis.call('INCRBY', 'hrr:reserved', result_bytes)
  redis.call('ZADD', index_key(job), seq, job)
  if label ~= '' then redis.call('ZADD', index_key(job) .. ':label:' .. string.sub(label, 2), seq, job) end
  if is_batch(id) then
    redis.call('HSET', record_key(job), 'batch', id)
    redis.call('ZADD', 'hrr:jobs:batch:' .. id, seq, job)
  end
  if has_parts(job) then
    queue_part(job, 0)
  else
    ids[#ids + 1] = job
    redis.call('ZADD', status_key(job, 'queued'), seq, job)
    join_line(job)
    rq_describe(job, created)
  end
end
rq_append(ids)

if is_batch(id) then
  create(record_key(id), seq, batch_label, 'id', id, 'size', size, 'queued', size, 'jobs', table.concat(ids, ' '))
  redis.call('ZADD', 'hrr:batches', seq, id)
end
if idempotency ~= '' then
  redis.call('SET', 'hrr:idempotency:' .. idempotency, id)
  redis.call('HSET', record_key(id), 'idempotency', idempotency, 'fingerprint', fingerprint)
end
redis.call('HINCRBY', 'hrr:metrics', 'accepted', size)
return {'accepted', whole_record(id)}
