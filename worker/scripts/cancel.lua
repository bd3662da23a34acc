#!lua flags=allow-oom
-- Cancels a job, a task or a batch's jobs, unless ended. A worker finds out when it next renews its lease.
local id = ARGV[1]

local function cancel(job)
  local status = redis.call('HGET', record_key(job), 'status')
  if status == 'queued' or status == 'running' then close(job, 'cancelled') end
  return status == 'queued'
end

if is_batch(id) then
  local dropped = false
  for _, job in ipairs(redis.call('ZRANGE', 'hrr:jobs:batch:' .. id, 0, -1)) do dropped = cancel(job) or dropped end
  if dropped then rq_rewrite(queued_ids()) end -- An LREM for each job would walk the whole queue each time.
elseif cancel(id) then
  redis.pcall('LREM', QUEUE, 1, id)
end
return whole_record(id)
