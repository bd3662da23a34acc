#!lua flags=allow-oom
-- Ends an attempt. Answers 0, and changes nothing, if the job was cancelled or handed on.
local id, token, format, outcome, payload, summary, holding = unpack(ARGV)
if not holds(id, token) then return 0 end

if outcome == 'released' then
  requeue(id)
elseif outcome == 'lost' then
  lose(id, payload)
else
  if outcome == 'succeeded' then
    redis.call('SET', 'hrr:result:' .. id, payload)
    redis.call('HSET', record_key(id), 'format', format, 'summary', summary, 'holding', holding)
    redis.call('HDEL', record_key(id), 'progress')
  else
    redis.call('HSET', record_key(id), 'error', payload)
  end
  observe('run', now - redis.call('HGET', record_key(id), 'started_at'))
  close(id, outcome)
end
return 1
