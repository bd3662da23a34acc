-- The clock, the names of the keys, and how a record and the server's memory are read.

-- An id starts with its kind, and each kind has its own records and indexes. Workers run jobs and the parts of tasks.
-- Format 2 had no parts and queued its two kinds of task whole, so a store may still hold some.
local QUEUED_KINDS = {'job', 'part', 'calibration', 'comparison'}

local clock = redis.call('TIME') -- The one clock, so machines need not agree on the time.
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function kind_of(id) return string.match(id, '^%l*') end
local function is_batch(id) return kind_of(id) == 'batch' end
local function record_key(id) return 'hrr:' .. kind_of(id) .. ':' .. id end
local function index_key(id) return 'hrr:' .. kind_of(id) .. 's' end
local function status_key(id, status) return index_key(id) .. ':status:' .. status end

local function whole_record(id)
  local record, result = redis.call('HGETALL', record_key(id)), redis.call('GET', 'hrr:result:' .. id)
  if result then
    table.insert(record, 'packed_result')
    table.insert(record, result)
  end
  return record
end

-- In bytes: what is used, what is set aside for the results of open jobs, and the limit, which is 0 if none is known.
local function memory()
  local reserved, info = tonumber(redis.call('GET', 'hrr:reserved') or 0), redis.pcall('INFO', 'memory')
  if type(info) ~= 'string' then return 0, reserved, 0 end
  local function figure(name) return tonumber(string.match(info, '\n' .. name .. ':(%d+)') or 0) end
  return figure('used_memory') - figure('mem_not_counted_for_evict'), reserved, figure('maxmemory')
end
