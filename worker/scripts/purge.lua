#!lua flags=allow-oom
-- Deletes some of what ended more than ARGV[1] milliseconds ago. Answers the number of jobs deleted.
local MOST = 2000
local deleted = 0
for _, id in ipairs(redis.call('ZRANGE', 'hrr:ended', '-inf', now - ARGV[1], 'BYSCORE', 'LIMIT', 0, MOST)) do
  deleted = deleted + delete(id)
  if deleted >= MOST then break end
end
return deleted
