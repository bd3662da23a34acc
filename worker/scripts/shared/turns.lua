-- Which queued job is next. Each API key has a line of single jobs and a line of batches' jobs, in order of arrival.
-- Single jobs go first, and among the lines of one class the turn is that of the one served longest ago.

local CLASSES = {'single', 'batch'}

-- A task that is as much work as a batch is marked `bulk`, and so are its parts.
local function class_of(id)
  local batch, bulk = unpack(redis.call('HMGET', record_key(id), 'batch', 'bulk'))
  return (batch or bulk) and 'batch' or 'single'
end

local function line_of(id)
  local class, submitter, seq = class_of(id), unpack(redis.call('HMGET', record_key(id), 'submitted_by', 'seq'))
  return 'hrr:line:' .. class .. ':' .. (submitter or ''), 'hrr:turns:' .. class, seq
end

local function offer_turn(line, turns) redis.call('ZADD', turns, redis.call('HGET', 'hrr:served', line) or 0, line) end

local function join_line(id)
  local line, turns, seq = line_of(id)
  offer_turn(line, turns)
  return redis.call('ZADD', line, seq, id) == 1
end

local function leave_line(id, served)
  local line, turns = line_of(id)
  redis.call('ZREM', line, id)
  if served then redis.call('HSET', 'hrr:served', line, redis.call('HINCRBY', 'hrr:served', 'turns', 1)) end
  if redis.call('EXISTS', line) == 0 then
    redis.call('ZREM', turns, line)
  elseif served then
    offer_turn(line, turns)
  end
end

local function next_in(class)
  local turns = 'hrr:turns:' .. class
  for _, line in ipairs(redis.call('ZRANGE', turns, 0, -1)) do
    for _ = 1, redis.call('ZCARD', line) do
      local id = redis.call('ZRANGE', line, 0, 0)[1]
      if redis.call('HGET', record_key(id), 'status') == 'queued' then return id end
      redis.call('ZREM', line, id) -- Its record was deleted by hand, and it must not block the line.
    end
    redis.call('ZREM', turns, line)
  end
end
