#!lua
-- Declares that it may write, so a server that is full, read-only or cannot save refuses it as it would a job.
-- Answers its memory.
return {memory()}
