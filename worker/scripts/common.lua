-- Put before every other script. Each change of a job's state is one script, so it happens whole or not at all.

local QUEUE = 'rq:queue:hrr'
local DEQUEUED = 'rq:queue:hrr:intermediate'
local LEASE_MS = 6000
local MOST_LOSSES = 3

local clock = redis.call('TIME') -- The one clock, so machines need not agree on the time.
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function job_key(id) return 'hrr:job:' .. id end
local function batch_key(id) return 'hrr:batch:' .. id end
local function is_batch(id) return string.sub(id, 1, 6) == 'batch_' end
local function record_key(id) return is_batch(id) and batch_key(id) or job_key(id) end

local function announce(id)
  redis.call('HINCRBY', record_key(id), 'version', 1)
  redis.call('PUBLISH', 'hrr:changed', id)
end

-- Keeps a count per power of two of milliseconds, and a sum.
local function observe(name, ms)
  local bucket = 0
  while 2 ^ bucket < ms do bucket = bucket + 1 end
  redis.call('HINCRBY', 'hrr:metrics', name .. ':' .. bucket, 1)
  redis.call('HINCRBY', 'hrr:metrics', name .. ':sum', math.max(ms, 0))
end

local function count_in_batch(batch, old, new)
  redis.call('HINCRBY', batch_key(batch), old, -1)
  redis.call('HINCRBY', batch_key(batch), new, 1)
  local open = redis.call('HMGET', batch_key(batch), 'queued', 'running')
  if (open[1] or 0) + (open[2] or 0) == 0 then
    redis.call('HSET', batch_key(batch), 'ended_at', now)
    redis.call('ZADD', 'hrr:ended', now, batch)
  end
  announce(batch)
end

local function move(id, new)
  local old, seq, batch = unpack(redis.call('HMGET', job_key(id), 'status', 'seq', 'batch'))
  redis.call('HSET', job_key(id), 'status', new)
  redis.call('ZREM', 'hrr:jobs:status:' .. old, id)
  redis.call('ZADD', 'hrr:jobs:status:' .. new, seq, id)
  if old == 'running' then
    redis.call('ZREM', 'hrr:leases', id)
    redis.call('HDEL', job_key(id), 'token', 'worker')
  end
  if batch then
    count_in_batch(batch, old, new)
  elseif new == 'queued' then
    redis.call('ZADD', 'hrr:singles', seq, id)
  else
    redis.call('ZREM', 'hrr:singles', id)
  end
  announce(id)
end

local function close(id, status)
  move(id, status)
  redis.call('HSET', job_key(id), 'ended_at', now)
  redis.call('HINCRBY', 'hrr:metrics', 'ended:' .. status, 1)
  if redis.call('HEXISTS', job_key(id), 'batch') == 0 then -- A batch's jobs are kept as long as the batch.
    redis.call('ZADD', 'hrr:ended', now, id)
  end
end

local function requeue(id)
  move(id, 'queued')
  redis.call('HDEL', job_key(id), 'progress')
  redis.call('LPUSH', QUEUE, id)
end

local function lose(id, cause)
  redis.call('HINCRBY', 'hrr:metrics', 'lost', 1)
  if redis.call('HINCRBY', job_key(id), 'losses', 1) < MOST_LOSSES then return requeue(id) end
  local detail = 'The job lost its worker ' .. MOST_LOSSES .. ' times. The last time, ' .. cause .. '.'
  redis.call('HSET', job_key(id), 'error', cjson.encode({code = 'worker_lost', detail = detail}))
  close(id, 'failed')
end

-- Only the attempt that holds the token may write to a running job.
local function holds(id, token) return redis.call('HGET', job_key(id), 'token') == token end

