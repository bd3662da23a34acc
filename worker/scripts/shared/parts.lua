-- A task is never queued itself: its parts are, and they are claimed, leased and lost as jobs are. A task of N parts
-- has the parts 0 to N-1, and then part N, which combines their answers. With N = 0, that part does all the work.
-- A part gets its record when the one before it starts, and loses it when it ends. So a task takes one place in the
-- queue however large it is, and every idle worker still finds a part.

local function is_part(id) return kind_of(id) == 'part' end
local function has_parts(id) return redis.call('HGET', record_key(id), 'parts') ~= false end
local function open_parts_key(task) return 'hrr:open_parts:' .. task end
local function answers_key(task) return 'hrr:answers:' .. task end

-- The job or the task that a caller sees, for what is queued.
local function owner_of(id) return is_part(id) and string.match(id, '^part_%d+_(.*)') or id end

-- A part's number, and its task's N. What is no part counts as a whole.
local function place_of(id)
  if not is_part(id) then return 0, 0 end
  return tonumber(string.match(id, '^part_(%d+)')), tonumber(redis.call('HGET', record_key(owner_of(id)), 'parts') or 0)
end

local function queue_part(task, number)
  local id = 'part_' .. number .. '_' .. task
  redis.call('HSET', record_key(id), 'status', 'queued', 'created_at', now)
  for _, name in ipairs({'seq', 'submitted_by', 'bulk'}) do -- It stands in line where its task would.
    local value = redis.call('HGET', record_key(task), name)
    if value then redis.call('HSET', record_key(id), name, value) end
  end
  redis.call('SADD', open_parts_key(task), id)
  redis.call('ZADD', status_key(id, 'queued'), redis.call('HGET', record_key(id), 'seq'), id)
  join_line(id)
  rq_describe(id, rq_time(now))
  redis.pcall('LPUSH', QUEUE, id)
end

local function drop_part(id)
  local status = redis.call('HGET', record_key(id), 'status')
  if status == 'queued' then
    leave_line(id, false)
    redis.pcall('LREM', QUEUE, 1, id)
  end
  if status then redis.call('ZREM', status_key(id, status), id) end
  redis.call('ZREM', 'hrr:leases', id)
  redis.call('SREM', open_parts_key(owner_of(id)), id)
  redis.call('DEL', record_key(id))
  rq_unregister(id, status)
  redis.pcall('DEL', 'rq:job:' .. id)
end

local function drop_parts(task)
  for _, id in ipairs(redis.call('SMEMBERS', open_parts_key(task))) do drop_part(id) end
  redis.call('DEL', answers_key(task))
end

-- Shows a part's start on its task, and offers the next part to the other workers.
local function start_part(id, attempt)
  local task = owner_of(id)
  local status, attempts = unpack(redis.call('HMGET', record_key(task), 'status', 'attempts'))
  if status == 'queued' then redis.call('HSET', record_key(task), 'status', 'running', 'started_at', now) end
  redis.call('HSET', record_key(task), 'attempts', math.max(attempt, attempts))
  local number, parts = place_of(id)
  if attempt == 1 and number + 1 < parts then queue_part(task, number + 1) end
end

local function finish_part(id, answer)
  local task = owner_of(id)
  local number, parts = place_of(id)
  drop_part(id)
  redis.call('HSET', answers_key(task), number, answer)
  local done = redis.call('HINCRBY', record_key(task), 'done', 1)
  redis.call('HSET', record_key(task), 'progress', cjson.encode({phase = 'bounds', fraction = done / parts}))
  if done == parts then queue_part(task, parts) end
end
