#!lua flags=no-writes
-- Answers a record with its result, or an empty list.
return whole_record(ARGV[1])
