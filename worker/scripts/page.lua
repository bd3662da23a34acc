#!lua flags=no-writes
-- Answers the next cursor, and the named fields of the newest records below a cursor that are in every index of KEYS.
local below, limit = ARGV[1], tonumber(ARGV[2])
local MOST_EXAMINED = 10000

table.sort(KEYS, function(a, b) return redis.call('ZCARD', a) < redis.call('ZCARD', b) end)
local first = redis.call('ZCOUNT', KEYS[1], below, '+inf') -- a rank, from the newest
local rows, previous = {}, nil
for start = first, math.huge, limit + 1 do
  local found = redis.call('ZRANGE', KEYS[1], start, start + limit, 'REV')
  for _, id in ipairs(found) do
    if #rows == limit or start - first >= MOST_EXAMINED then
      return {redis.call('HGET', record_key(previous), 'seq'), rows}
    end
    local matches = true
    for other = 2, #KEYS do matches = matches and redis.call('ZSCORE', KEYS[other], id) end
    if matches then rows[#rows + 1] = redis.call('HMGET', record_key(id), unpack(ARGV, 3)) end
    previous = id
  end
  if #found <= limit then return {'', rows} end
end
