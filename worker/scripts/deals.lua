#!lua flags=no-writes
-- Answers what a book needs of each job in ARGV, as one JSON text: thousands of separate replies are slow to read.
local rows = {}
for at, id in ipairs(ARGV) do
  rows[at] = redis.call('HMGET', record_key(id), 'format', 'status', 'label', 'time_limit', 'holding')
end
return cjson.encode(rows)
