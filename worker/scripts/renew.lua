#!lua flags=allow-oom
-- Renews an attempt's lease and stores its progress. Answers 0 if the job was cancelled or handed on.
local id, token, progress = unpack(ARGV)
if not holds(id, token) then return 0 end

-- At most once a second, as each write waits for the disk.
if (redis.call('ZSCORE', 'hrr:leases', id) or 0) - now < LEASE_MS - 1000 then
  redis.call('ZADD', 'hrr:leases', now + LEASE_MS, id)
end
if progress ~= '' then
  redis.call('HSET', record_key(owner_of(id)), 'progress', progress)
  announce(owner_of(id))
end
return 1
