-- RQ's queue, on which idle workers wait, and the rest of what RQ's tools show. Those tools may change any of it, so
-- no job depends on it: an error here is ignored, and the sweep writes the queue again.

local QUEUE = 'rq:queue:hrr'
local RQ_STATUS = {queued = 'queued', running = 'started', succeeded = 'finished', failed = 'failed',
  cancelled = 'canceled'}
local RQ_REGISTRY = {running = 'rq:wip:hrr', succeeded = 'rq:finished:hrr', failed = 'rq:failed:hrr',
  cancelled = 'rq:canceled:hrr'}
-- RQ drops an id whose record has no pickled call. This one names no function that exists.
local NO_CALL = '(Vhrr_pricer.not_run_by_rq\nN(t(dt.'

local function rq_entry(id, status) return status == 'running' and id .. ':attempt' or id end

-- As 2027-03-22T09:30:00.000000Z. Scripts have no calendar library.
local function rq_time(ms)
  local function days_in(year) return (year % 4 == 0 and year % 100 ~= 0 or year % 400 == 0) and 366 or 365 end
  local day, year, month = math.floor(ms / 86400000), 1970, 1
  while day >= days_in(year) do day, year = day - days_in(year), year + 1 end
  local months = {31, days_in(year) - 337, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}
  while day >= months[month] do day, month = day - months[month], month + 1 end
  return string.format('%d-%02d-%02dT%02d:%02d:%02d.%03d000Z', year, month, day + 1,
    ms / 3600000 % 24, ms / 60000 % 60, ms / 1000 % 60, ms % 1000)
end

local function rq_describe(id, created)
  redis.pcall('HSET', 'rq:job:' .. id, 'data', NO_CALL, 'origin', 'hrr', 'description', id, 'status', 'queued',
    'created_at', created, 'enqueued_at', created)
end

local function rq_unregister(id, status)
  if RQ_REGISTRY[status] then redis.pcall('ZREM', RQ_REGISTRY[status], rq_entry(id, status)) end
end

local function rq_move(id, old, new)
  rq_unregister(id, old)
  if RQ_REGISTRY[new] then redis.pcall('ZADD', RQ_REGISTRY[new], '+inf', rq_entry(id, new)) end
  redis.pcall('HSET', 'rq:job:' .. id, 'status', RQ_STATUS[new])
end

local function rq_append(ids)
  redis.pcall('SADD', 'rq:queues', QUEUE)
  for first = 1, #ids, 1000 do redis.pcall('RPUSH', QUEUE, unpack(ids, first, math.min(first + 999, #ids))) end
end

local function rq_rewrite(ids)
  redis.pcall('DEL', QUEUE)
  rq_append(ids)
end

local function queued_ids()
  local ids = {}
  for _, kind in ipairs(QUEUED_KINDS) do
    for _, id in ipairs(redis.call('ZRANGE', status_key(kind, 'queued'), 0, -1)) do ids[#ids + 1] = id end
  end
  return ids
end
