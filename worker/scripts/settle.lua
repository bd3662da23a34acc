#!lua flags=allow-oom
-- Ends an attempt. Answers 0, and changes nothing, if the job was cancelled or handed on.
local id, token, format, outcome, payload, summary, holding = unpack(ARGV)
if not holds(id, token) then return 0 end

local owner = owner_of(id)
local number, parts = place_of(id)
if is_part(id) and not has_parts(owner) then -- Its task was deleted by hand.
  drop_parts(owner)
  return 0
elseif outcome == 'released' then
  requeue(id)
elseif outcome == 'lost' then
  lose(id, payload)
elseif outcome == 'succeeded' and number < parts then
  finish_part(id, payload)
  announce(owner)
else
  if outcome == 'succeeded' then
    redis.call('SET', 'hrr:result:' .. owner, payload)
    redis.call('HSET', record_key(owner), 'format', format, 'summary', summary, 'holding', holding)
    redis.call('HDEL', record_key(owner), 'progress')
  else
    redis.call('HSET', record_key(owner), 'error', payload)
  end
  observe('run', now - redis.call('HGET', record_key(owner), 'started_at'))
  close(owner, outcome)
end
return 1
