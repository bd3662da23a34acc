#!lua flags=allow-oom
-- Cancels a job, or every job of a batch, unless it has ended. A worker finds out when it next renews its lease.
local id = ARGV[1]

local function cancel(job)
  local status = redis.call('HGET', job_key(job), 'status')
  if status == 'queued' or status == 'running' then close(job, 'cancelled') end
  return status == 'queued'
end

if is_batch(id) then
  local dropped = {}
  for _, job in ipairs(redis.call('ZRANGE', 'hrr:jobs:batch:' .. id, 0, -1)) do
    if cancel(job) then dropped[job] = true end
  end
  if next(dropped) then -- One pass: an LREM for each job would walk the whole queue each time.
    local queue = redis.call('LRANGE', QUEUE, 0, -1)
    redis.call('DEL', QUEUE)
    for _, job in ipairs(queue) do
      if not dropped[job] then redis.call('RPUSH', QUEUE, job) end
    end
  end
elseif cancel(id) then
  redis.call('LREM', QUEUE, 1, id)
end
return redis.call('HGETALL', record_key(id))
