-- How a job goes from one state to the next. Each change is made by one script, so it happens whole or not at all.

local LEASE_MS = 6000
local MOST_LOSSES = 3

-- Wakes whoever waits on the record. A stream needs no right to channels, and without it the API polls.
local function announce(id)
  redis.call('HINCRBY', record_key(id), 'version', 1)
  redis.pcall('XADD', 'hrr:changes', 'MAXLEN', '~', 1000, '*', 'id', id)
end

-- Keeps a count per power of two of milliseconds, and a sum.
local function observe(name, ms)
  local bucket = 0
  while 2 ^ bucket < ms do bucket = bucket + 1 end
  redis.call('HINCRBY', 'hrr:metrics', name .. ':' .. bucket, 1)
  redis.call('HINCRBY', 'hrr:metrics', name .. ':sum', math.max(ms, 0))
end

local function count_in_batch(batch, old, new)
  redis.call('HINCRBY', record_key(batch), old, -1)
  redis.call('HINCRBY', record_key(batch), new, 1)
  local open = redis.call('HMGET', record_key(batch), 'queued', 'running')
  if (open[1] or 0) + (open[2] or 0) == 0 then
    redis.call('HSET', record_key(batch), 'ended_at', now)
    redis.call('ZADD', 'hrr:ended', now, batch)
  end
  announce(batch)
end

-- The caller takes the id off RQ's queue, which for a whole batch is best done in one pass.
local function move(id, new)
  local old, seq, batch = unpack(redis.call('HMGET', record_key(id), 'status', 'seq', 'batch'))
  redis.call('HSET', record_key(id), 'status', new)
  redis.call('ZREM', status_key(id, old), id)
  redis.call('ZADD', status_key(id, new), seq, id)
  if old == 'running' then
    redis.call('ZREM', 'hrr:leases', id)
    redis.call('HDEL', record_key(id), 'token', 'worker')
  else
    leave_line(id, new == 'running')
  end
  if batch then count_in_batch(batch, old, new) end
  rq_move(id, old, new)
  announce(owner_of(id))
end

-- Ends a job or a task.
local function close(id, status)
  if has_parts(id) then
    drop_parts(id)
    redis.call('HSET', record_key(id), 'status', status)
    announce(id)
  else
    move(id, status)
  end
  local batch, reserved = unpack(redis.call('HMGET', record_key(id), 'batch', 'reserved'))
  redis.call('HSET', record_key(id), 'ended_at', now)
  redis.call('HINCRBY', 'hrr:metrics', 'ended:' .. status, 1)
  if reserved then redis.call('DECRBY', 'hrr:reserved', reserved) end
  if not batch then redis.call('ZADD', 'hrr:ended', now, id) end -- A batch's jobs are kept as long as the batch.
end

local function requeue(id)
  move(id, 'queued')
  local _, parts = place_of(id)
  if parts == 0 then -- Nothing of the work is kept.
    redis.call('HSET', record_key(owner_of(id)), 'status', 'queued')
    redis.call('HDEL', record_key(owner_of(id)), 'progress')
  end
  join_line(id)
  redis.pcall('LPUSH', QUEUE, id)
end

local function lose(id, cause)
  redis.call('HINCRBY', 'hrr:metrics', 'lost', 1)
  if redis.call('HINCRBY', record_key(id), 'losses', 1) < MOST_LOSSES then return requeue(id) end
  local detail = 'The job lost its worker ' .. MOST_LOSSES .. ' times. The last time, ' .. cause .. '.'
  redis.call('HSET', record_key(owner_of(id)), 'error', cjson.encode({code = 'worker_lost', detail = detail}))
  close(owner_of(id), 'failed')
end

-- Only the attempt that holds the token may write to a running job.
local function holds(id, token) return redis.call('HGET', record_key(id), 'token') == token end

-- Deletes an ended single job or task, or an ended batch with its jobs. Answers the number of jobs.
local function delete(id)
  local jobs = is_batch(id) and redis.call('ZRANGE', 'hrr:jobs:batch:' .. id, 0, -1) or {id}
  local idempotency = redis.call('HGET', record_key(id), 'idempotency')
  if idempotency then redis.call('DEL', 'hrr:idempotency:' .. idempotency) end
  for _, job in ipairs(jobs) do
    local status, label = unpack(redis.call('HMGET', record_key(job), 'status', 'label'))
    if status then redis.call('ZREM', status_key(job, status), job) end
    if label then redis.call('ZREM', index_key(job) .. ':label:' .. label, job) end
    redis.call('ZREM', index_key(job), job)
    redis.call('DEL', record_key(job), 'hrr:request:' .. job, 'hrr:result:' .. job)
    rq_unregister(job, status)
    redis.pcall('DEL', 'rq:job:' .. job)
  end
  if is_batch(id) then
    redis.call('DEL', record_key(id), 'hrr:jobs:batch:' .. id)
    redis.call('ZREM', 'hrr:batches', id)
  end
  redis.call('ZREM', 'hrr:ended', id)
  return #jobs
end
