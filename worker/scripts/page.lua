#!lua flags=no-writes
-- Answers the next cursor, and the named fields of the newest records below a cursor that are in every index of KEYS.
local below, limit = ARGV[1], tonumber(ARGV[2])
local MOST_EXAMINED = 10000

table.sort(KEYS, function(a, b) return redis.call('ZCARD', a) < redis.call('ZCARD', b) end)
local examined = #KEYS == 1 and limit or MOST_EXAMINED
local found = redis.call('ZRANGE', KEYS[1], '(' .. below, '-inf', 'BYSCORE', 'REV', 'LIMIT', 0, examined + 1)

local rows = {}
for at, id in ipairs(found) do
  if #rows == limit or at > examined then return {redis.call('HGET', record_key(found[at - 1]), 'seq'), rows} end
  local matches = true
  for other = 2, #KEYS do matches = matches and redis.call('ZSCORE', KEYS[other], id) end
  if matches then rows[#rows + 1] = redis.call('HMGET', record_key(id), unpack(ARGV, 3)) end
end
return {'', rows}
