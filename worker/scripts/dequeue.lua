#!lua flags=allow-oom
-- RQ's dequeue, for a server that is full and so refuses BLMOVE. Answers the next job's id, or nothing.
return redis.call('LMOVE', QUEUE, DEQUEUED, 'LEFT', 'RIGHT')
