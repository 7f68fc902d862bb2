-- For wrk, with one thread. Its argument is a file of requests as for load.lua, which are sent in turn.
-- NUMBER in a body is replaced by one that counts up. The last line printed is JSON: seconds, and counts by status.

local threads, requests, sent = {}, {}, 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  statuses = {}
  for line in io.lines(args[1]) do
    table.insert(requests, { line:match("^(.-)\t(.-)\t(.-)\t(.-)\t(.*)$") })
  end
end

function request()
  sent = sent + 1
  local method, path, authorization, content_type, body = unpack(requests[sent % #requests + 1])
  local headers = { ["Content-Type"] = content_type, Authorization = authorization ~= "" and authorization or nil }
  return wrk.format(method, path, headers, body ~= "" and body:gsub("NUMBER", sent) or nil)
end

function response(status)
  statuses[status] = (statuses[status] or 0) + 1
end

function done(summary)
  local errors = summary.errors
  local counts = { ('"no answer": %d'):format(errors.connect + errors.read + errors.write) }
  for status, count in pairs(threads[1]:get("statuses")) do
    table.insert(counts, ('"%d": %d'):format(status, count))
  end
  print(("[%f, {%s}]"):format(summary.duration / 1e6, table.concat(counts, ", ")))
end
