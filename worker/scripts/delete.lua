#!lua flags=allow-oom
-- Deletes an ended single job or an ended batch before its time. Answers the outcome.
local id = ARGV[1]
local found, ended, batch = unpack(redis.call('HMGET', record_key(id), 'id', 'ended_at', 'batch'))
if not found then return 'missing' end
if batch then return 'in_batch' end
if not ended then return 'not_ended' end
delete(id)
return 'deleted'
