#!lua flags=allow-oom
-- Adds fields to a record, unless it has been deleted. The rest of ARGV is their names and values.
local key = record_key(ARGV[1])
if redis.call('EXISTS', key) == 1 then redis.call('HSET', key, unpack(ARGV, 2)) end
