#!lua flags=allow-oom
-- Enters a worker in RQ's register for some seconds; 0 takes it out. The rest of ARGV is its fields and their values.
local key, seconds = ARGV[1], ARGV[2]
redis.call('HSET', key, unpack(ARGV, 3))
redis.call('EXPIRE', key, seconds)
redis.call('SADD', 'rq:workers', key)
redis.call('SADD', 'rq:workers:hrr', key)
