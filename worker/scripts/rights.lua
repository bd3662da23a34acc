#!lua flags=no-writes
-- Each of ARGV is a whole command, with spaces between its words. Answers those that this user may not send.
local refused = {}
for _, command in ipairs(ARGV) do
  local words = {}
  for word in string.gmatch(command, '%S+') do table.insert(words, word) end
  local known, allowed = pcall(redis.acl_check_cmd, unpack(words)) -- A server can have a command renamed away.
  if not (known and allowed) then table.insert(refused, command) end
end
return refused
